import type pg from "pg";

/** A user of ours, whose token may have limits; the holder of a link; or the service itself. */
export type Caller =
  { user: string; workspace?: number; atMost?: string[] } | { link: string } | "system";

export type Query = (text: string, ...values: unknown[]) => Promise<pg.QueryResultRow[]>;

export class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

/** Runs the work in one transaction, in which PostgreSQL allows only what the caller may do. */
export async function as<T>(
  pool: pg.Pool,
  caller: Caller,
  work: (sql: Query) => Promise<T>,
): Promise<T> {
  const client = await pool.connect();
  const sql: Query = async (text, ...values) => (await client.query(text, values)).rows;
  try {
    await sql("begin");
    await name(sql, caller);
    const result = await work(sql);
    await sql("commit");
    return result;
  } catch (error) {
    await sql("rollback");
    throw error;
  } finally {
    client.release();
  }
}

async function name(sql: Query, caller: Caller): Promise<void> {
  if (caller === "system") {
    await sql("select acs.set_current_user(acs.system_id())");
    return;
  }
  const [found] = await ("link" in caller
    ? sql("select acs_user.id_by_link($1) as id", caller.link)
    : sql("select acs_user.id_by_identity('wiki', $1) as id", caller.user));
  if (!found?.id) throw new Refusal(401, "no such user or link");
  if ("user" in caller && caller.atMost) {
    await sql(
      "select acs.act_as($1, within => array[acs_project.id($2, 'workspace')], at_most => $3)",
      found.id,
      caller.workspace,
      caller.atMost,
    );
  } else {
    await sql("select acs.act_as($1)", found.id);
  }
}
