import { defineConfig } from "drizzle-kit";

// No dbCredentials, so that `drizzle-kit push` cannot run. See the README.
export default defineConfig({ dialect: "postgresql", schema: "src/schema.ts", out: "drizzle" });
