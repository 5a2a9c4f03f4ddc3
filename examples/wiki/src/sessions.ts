// Who is calling. That is the one part of access that is the service's own.
import type { Request } from "express";
import jwt from "jsonwebtoken";
import type pg from "pg";
import { as, type Caller, Refusal } from "./database.js";

export type Keys = { secret: string; providerKey: string };

export function issue(keys: Keys, caller: Exclude<Caller, "system">): { token: string } {
  return { token: jwt.sign(caller, keys.secret, { expiresIn: "8h" }) };
}

export function callerOf(keys: Keys, request: Request): Exclude<Caller, "system"> {
  const [scheme, token = ""] = (request.get("authorization") ?? "").split(" ");
  if (scheme === "Link") return { link: token };
  return jwt.verify(token, keys.secret, { algorithms: ["HS256"] }) as { user: string };
}

/** The user, for what neither a link nor a scoped token may do. */
export function signedIn(keys: Keys, request: Request): string {
  const caller = callerOf(keys, request);
  if ("link" in caller || caller.atMost) throw new Refusal(403, "sign in first");
  return caller.user;
}

/** Takes the identity provider's token. Its groups become the user's teams in its organisation. */
export async function signIn(
  pool: pg.Pool,
  keys: Keys,
  idToken: string,
): Promise<{ token: string }> {
  const {
    sub,
    email,
    name,
    org,
    groups = [],
  } = jwt.verify(idToken, keys.providerKey, {
    algorithms: ["ES256"],
    audience: "wiki",
  }) as jwt.JwtPayload;
  if (!sub) throw new Refusal(401, "the token names nobody");
  await as(pool, "system", async (sql) => {
    await sql(
      `insert into users (id, email, name) values ($1, $2, $3)
       on conflict (id) do update set email = $2, name = $3`,
      sub,
      email,
      name,
    );
    await sql(
      `delete from team_members m using teams t
       where t.id = m.team_id and m.user_id = $1 and t.org_id = $2 and t.name <> all ($3)`,
      sub,
      org,
      groups,
    );
    await sql(
      `insert into team_members (team_id, user_id)
       select id, $1 from teams where org_id = $2 and name = any ($3) on conflict do nothing`,
      sub,
      org,
      groups,
    );
  });
  return issue(keys, { user: sub });
}
