import pg from "pg";
import { createService } from "./service.js";

const { DATABASE_URL, SECRET, PROVIDER_KEY, PORT = "3000" } = process.env;
if (!DATABASE_URL || !SECRET || !PROVIDER_KEY) {
  throw new Error("Set DATABASE_URL, SECRET and PROVIDER_KEY: see the README.");
}
const pool = new pg.Pool({ connectionString: DATABASE_URL });
createService(pool, { secret: SECRET, providerKey: PROVIDER_KEY }).listen(
  Number(PORT),
  "127.0.0.1",
);
