// No route checks a right on a row, and no query filters by user or tenant: the database does.
import express, { type ErrorRequestHandler, type Express } from "express";
import jwt from "jsonwebtoken";
import pg from "pg";
import { as, type Query, Refusal } from "./database.js";
import { callerOf, issue, type Keys, signedIn, signIn } from "./sessions.js";

type Input = Record<string, unknown>;
type Handler = (sql: Query, input: Input, user: string | undefined) => Promise<unknown>;

export function createService(pool: pg.Pool, keys: Keys): Express {
  const app = express().use(express.json());

  function route(
    method: "get" | "post" | "put" | "patch" | "delete",
    path: string,
    handle: Handler,
  ) {
    app[method](path, async (request, response) => {
      const caller = callerOf(keys, request);
      const input = { ...request.body, ...request.params };
      const user = "user" in caller ? caller.user : undefined;
      response.json((await as(pool, caller, (sql) => handle(sql, input, user))) ?? {});
    });
  }

  app.post("/sign-in", async (request, response) => {
    response.json(await signIn(pool, keys, request.body?.idToken));
  });

  app.post("/tokens", (request, response) => {
    const user = signedIn(keys, request);
    const { workspace, atMost } = request.body ?? {};
    if (!Number.isInteger(workspace) || !Array.isArray(atMost)) {
      throw new Refusal(400, "give workspace and atMost");
    }
    response.json(issue(keys, { user, workspace, atMost }));
  });

  // The application's own tables.

  route("post", "/orgs", async (sql, { name }, user) => {
    const org = await one(sql("insert into orgs (name) values ($1) returning *", name));
    await sql("insert into org_members values ($1, $2, 'admin')", org.id, user);
    return org;
  });
  route("put", "/orgs/:id/members/:user", (sql, { id, user, role }) =>
    one(
      sql(
        `insert into org_members values ($1, $2, $3)
     on conflict (org_id, user_id) do update set role = $3 returning *`,
        id,
        user,
        role,
      ),
    ),
  );
  route("delete", "/orgs/:id/members/:user", (sql, { id, user }) =>
    one(sql("delete from org_members where org_id = $1 and user_id = $2 returning *", id, user)),
  );
  route("post", "/orgs/:id/teams", (sql, { id, name }) =>
    one(sql("insert into teams (org_id, name) values ($1, $2) returning *", id, name)),
  );
  route("post", "/orgs/:id/workspaces", (sql, { id, name }) =>
    one(sql("insert into workspaces (org_id, name) values ($1, $2) returning *", id, name)),
  );
  route("post", "/workspaces/:id/issues", (sql, { id, title }) =>
    one(sql("insert into issues (workspace_id, title) values ($1, $2) returning *", id, title)),
  );
  route("post", "/workspaces/:id/pages", (sql, { id, parent, title }) =>
    one(
      sql(
        "insert into pages (workspace_id, parent_id, title) values ($1, $2, $3) returning *",
        id,
        parent,
        title,
      ),
    ),
  );
  route("get", "/pages", (sql) => sql("select * from pages where deleted_at is null order by id"));
  route("patch", "/pages/:id", (sql, { id, title }) =>
    one(sql("update pages set title = $2 where id = $1 returning *", id, title)),
  );
  route("get", "/trash", (sql) =>
    sql("select * from pages where deleted_at is not null order by id"),
  );
  route("put", "/trash/:id", (sql, { id }) =>
    one(sql("update pages set deleted_at = now() where id = $1 returning *", id)),
  );
  route("delete", "/trash/:id", (sql, { id }) =>
    one(sql("update pages set deleted_at = null where id = $1 returning *", id)),
  );
  route("get", "/comments", (sql) => sql("select * from comments order by id"));
  route("post", "/comments", (sql, { page, issue, body }, user) =>
    one(
      sql(
        "insert into comments (page_id, issue_id, author, body) values ($1, $2, $3, $4) returning *",
        page,
        issue,
        user,
        body,
      ),
    ),
  );

  // Sharing, which partygraph keeps.

  route("post", "/orgs/:id/roles", (sql, { id, name, includes }) =>
    one(
      sql(
        "select acs_permission.define(acs_project.id($1, 'org'), $2, $3) as privilege",
        id,
        name,
        includes,
      ),
    ),
  );
  route("put", "/workspaces/:id/teams/:team", (sql, { id, team, privilege }) =>
    one(
      sql(
        `select acs_permission.grant_permission(acs_project.id($1, 'workspace'), acs_group.id('team/' || $2), $3)`,
        id,
        team,
        privilege,
      ),
    ),
  );
  route("put", "/pages/:id/guests/:user", async (sql, { id, user, privilege }) => {
    const guest = await one(sql("select acs_user.id_by_identity('wiki', $1) as user_id", user));
    await letIn(sql, id, guest.user_id, privilege);
  });
  route("post", "/pages/:id/links", async (sql, { id }) => {
    const link = await one(sql("select * from acs_user.new_link()"));
    await letIn(sql, id, link.user_id, "guest");
    return { token: link.token };
  });
  route("delete", "/links/:token", (sql, { token }) =>
    one(sql("select acs_user.delete(acs_user.id_by_link($1))", token)),
  );
  route("post", "/pages/:id/invitations", async (sql, { id, email, privilege }) => {
    const invitation = await one(sql("select * from acs_user.new_invitation($1)", email));
    await letIn(sql, id, invitation.user_id, privilege);
    return { token: invitation.token }; // A real service would mail it.
  });
  route("post", "/invitations/:token", (sql, { token }) =>
    one(sql("select acs_user.accept($1, acs.current_user_id())", token)),
  );

  return app.use(answerError);
}

/** Gives someone outside the organisation one page, and those below it. */
async function letIn(sql: Query, page: unknown, party: string, privilege: unknown): Promise<void> {
  await sql(
    "select acs_permission.grant_permission(acs_project.id($1, 'page'), $2, $3, through_wall_p => true)",
    page,
    party,
    privilege,
  );
}

/** A row that the caller may not see or change is simply not there. */
async function one(rows: Promise<pg.QueryResultRow[]>): Promise<pg.QueryResultRow> {
  const [row] = await rows;
  if (!row) throw new Refusal(404, "not found");
  return row;
}

// By class of SQLSTATE, or by the whole of it.
const STATUS: Record<string, number> = {
  22: 400,
  23: 409,
  28: 401,
  40: 503,
  55: 409,
  42501: 403,
  P0002: 404,
};

const answerError: ErrorRequestHandler = (error, _request, response, next) => {
  const code = error instanceof pg.DatabaseError ? (error.code ?? "") : "";
  const status =
    error instanceof Refusal
      ? error.status
      : error instanceof jwt.JsonWebTokenError
        ? 401
        : (STATUS[code] ?? STATUS[code.slice(0, 2)]);
  if (status) response.status(status).json({ error: error.message });
  else next(error);
};
