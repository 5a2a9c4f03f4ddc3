// Run at each deployment, as the tables' owner: Drizzle's migrations, and then the model.
import { readFile } from "node:fs/promises";
import { drizzle } from "drizzle-orm/node-postgres";
import { migrate } from "drizzle-orm/node-postgres/migrator";
import pg from "pg";
import { parse } from "smol-toml";

const client = new pg.Client(process.env.OWNER_URL);
client.on("notice", (notice) => {
  if (notice.severity === "WARNING") console.warn(notice.message);
});
await client.connect();
try {
  await migrate(drizzle(client), { migrationsFolder: "drizzle" });
  const model = parse(await readFile("model.toml", "utf8"));
  const { rows } = await client.query("select * from acs.apply_model($1)", [JSON.stringify(model)]);
  for (const row of rows) console.log(row.change, row.name, row.function_name ?? "");
} finally {
  await client.end();
}
