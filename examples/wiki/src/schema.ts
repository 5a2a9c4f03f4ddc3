// The application's tables. Nothing here knows of partygraph.
import {
  type AnyPgColumn,
  index,
  integer,
  pgTable,
  primaryKey,
  serial,
  text,
  timestamp,
  uuid,
} from "drizzle-orm/pg-core";

const cascade = { onDelete: "cascade" } as const;
const setNull = { onDelete: "set null" } as const;

export const orgs = pgTable("orgs", { id: serial().primaryKey(), name: text().notNull() });

export const users = pgTable("users", {
  id: uuid().primaryKey().defaultRandom(),
  email: text().unique(),
  name: text(),
});

export const orgMembers = pgTable(
  "org_members",
  {
    org_id: integer()
      .notNull()
      .references(() => orgs.id, cascade),
    user_id: uuid()
      .notNull()
      .references(() => users.id, cascade),
    role: text().notNull(),
  },
  (t) => [primaryKey({ columns: [t.org_id, t.user_id] }), index().on(t.user_id)],
);

export const teams = pgTable(
  "teams",
  {
    id: serial().primaryKey(),
    org_id: integer()
      .notNull()
      .references(() => orgs.id, cascade),
    name: text(),
  },
  (t) => [index().on(t.org_id)],
);

export const teamMembers = pgTable(
  "team_members",
  {
    team_id: integer()
      .notNull()
      .references(() => teams.id, cascade),
    user_id: uuid()
      .notNull()
      .references(() => users.id, cascade),
  },
  (t) => [primaryKey({ columns: [t.team_id, t.user_id] }), index().on(t.user_id)],
);

export const workspaces = pgTable(
  "workspaces",
  {
    id: serial().primaryKey(),
    org_id: integer()
      .notNull()
      .references(() => orgs.id, cascade),
    name: text(),
  },
  (t) => [index().on(t.org_id)],
);

export const pages = pgTable(
  "pages",
  {
    id: serial().primaryKey(),
    workspace_id: integer()
      .notNull()
      .references(() => workspaces.id, cascade),
    parent_id: integer().references((): AnyPgColumn => pages.id, cascade),
    title: text(),
    deleted_at: timestamp({ withTimezone: true }),
  },
  (t) => [index().on(t.workspace_id), index().on(t.parent_id)],
);

export const issues = pgTable(
  "issues",
  {
    id: serial().primaryKey(),
    workspace_id: integer()
      .notNull()
      .references(() => workspaces.id, cascade),
    title: text(),
    assignee: uuid().references(() => users.id, setNull),
  },
  (t) => [index().on(t.workspace_id), index().on(t.assignee)],
);

export const comments = pgTable(
  "comments",
  {
    id: serial().primaryKey(),
    page_id: integer().references(() => pages.id, cascade),
    issue_id: integer().references(() => issues.id, cascade),
    author: uuid().references(() => users.id, setNull),
    body: text(),
  },
  (t) => [index().on(t.page_id), index().on(t.issue_id)],
);
