// Needs DATABASE_URL, on which `npm run migrate` has run. Each test has tenants and people of its own.
import assert from "node:assert/strict";
import { generateKeyPairSync, randomUUID } from "node:crypto";
import { once } from "node:events";
import type { AddressInfo } from "node:net";
import { test } from "node:test";
import jwt from "jsonwebtoken";
import pg from "pg";
import { createService } from "../src/service.js";

const provider = generateKeyPairSync("ec", { namedCurve: "P-256" });
const providerKey = provider.publicKey.export({ type: "spki", format: "pem" }).toString();
// One connection, so that anything that a request left on it would reach the next.
const pool = new pg.Pool({
  connectionString: process.env.DATABASE_URL,
  max: 1,
  allowExitOnIdle: true,
});
const server = createService(pool, { secret: randomUUID(), providerKey })
  .listen(0, "127.0.0.1")
  .unref();
await once(server, "listening");
const address = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;

type Reply = { id: number; token: string; privilege: string };

class Client {
  constructor(
    readonly authorization = "",
    readonly id = "",
  ) {}

  send(request: string, body?: object): Promise<Response> {
    const [method, path] = request.split(" ");
    const headers = {
      authorization: this.authorization,
      "content-type": "application/json",
      connection: "close",
    };
    return fetch(address + path, { method, headers, body: JSON.stringify(body) });
  }

  async does<T = Reply>(request: string, body?: object): Promise<T> {
    const response = await this.send(request, body);
    const text = await response.text();
    assert.equal(response.status, 200, `${request}: ${text}`);
    return JSON.parse(text);
  }

  async fails(status: number, request: string, body?: object): Promise<void> {
    const response = await this.send(request, body);
    assert.equal(response.status, status, `${request}: ${await response.text()}`);
  }

  async sees(expected: string[], path = "/pages"): Promise<void> {
    const rows = await this.does<{ title?: string; body?: string }[]>(`GET ${path}`);
    assert.deepEqual(
      rows.map((row) => row.title ?? row.body),
      expected,
    );
  }
}

async function signIn(
  name: string,
  claims: object = {},
  id: string = randomUUID(),
): Promise<Client> {
  const payload = { sub: id, aud: "wiki", name, email: `${id}@example.org`, ...claims };
  const idToken = jwt.sign(payload, provider.privateKey, { algorithm: "ES256" });
  const { token } = await new Client().does("POST /sign-in", { idToken });
  return new Client(`Bearer ${token}`, id);
}

/** Ann founds Acme. Bob is in its team Crew, which develops Launch and has nothing of Office. */
async function acme() {
  const ann = await signIn("Ann Example");
  const add = async (path: string, body: object) => (await ann.does(`POST ${path}`, body)).id;
  const org = await add("/orgs", { name: "Acme" });
  const crew = await add(`/orgs/${org}/teams`, { name: "Crew" });
  const launch = await add(`/orgs/${org}/workspaces`, { name: "Launch" });
  const office = await add(`/orgs/${org}/workspaces`, { name: "Office" });
  const rocket = await add(`/workspaces/${launch}/pages`, { title: "Rocket" });
  const fuel = await add(`/workspaces/${launch}/pages`, { title: "Fuel", parent: rocket });
  const wages = await add(`/workspaces/${office}/pages`, { title: "Wages" });
  const bob = await signIn("Bob Example", { org, groups: ["Crew"] });
  await ann.does(`PUT /orgs/${org}/members/${bob.id}`, { role: "member" });
  await ann.does(`PUT /workspaces/${launch}/teams/${crew}`, { privilege: "developer" });
  return { ann, bob, org, crew, launch, office, rocket, fuel, wages };
}

test("two tenants see and change nothing of each other's", async () => {
  const { ann, bob, org, launch, rocket } = await acme();
  const gina = await signIn("Gina Example");
  const globex = await gina.does("POST /orgs", { name: "Globex" });
  const lab = await gina.does(`POST /orgs/${globex.id}/workspaces`, { name: "Lab" });
  await gina.does(`POST /workspaces/${lab.id}/pages`, { title: "Laser" });
  const leak = await bob.does(`POST /workspaces/${launch}/issues`, { title: "Leak" });
  await bob.does("POST /comments", { issue: leak.id, body: "Mopped up" });

  await ann.sees(["Rocket", "Fuel", "Wages"]);
  await ann.sees(["Mopped up"], "/comments");
  await bob.sees(["Rocket", "Fuel"]);
  await gina.sees(["Laser"]);
  await gina.sees([], "/comments");
  await gina.fails(404, `PATCH /pages/${rocket}`, { title: "Mine" });
  await gina.fails(403, `POST /workspaces/${launch}/pages`, { title: "Mine" });
  await gina.fails(403, `POST /workspaces/${lab.id}/pages`, { title: "Mine", parent: rocket });
  await gina.fails(403, `PUT /orgs/${org}/members/${gina.id}`, { role: "admin" });
  await bob.fails(403, `PUT /orgs/${org}/members/${bob.id}`, { role: "admin" });
  await new Client().fails(401, "GET /pages");
});

test("whoever leaves org_members has nothing left, not even as its founder", async () => {
  const { ann, bob, org } = await acme();
  await ann.does(`PUT /orgs/${org}/members/${bob.id}`, { role: "admin" });
  await bob.does(`PUT /orgs/${org}/members/${ann.id}`, { role: "member" });
  await ann.sees([]);
  await bob.does(`PUT /orgs/${org}/members/${ann.id}`, { role: "admin" });
  await ann.does(`DELETE /orgs/${org}/members/${bob.id}`);
  await bob.sees([]);
});

test("a guest gets one page, from an owner alone", async () => {
  const { ann, bob, fuel, rocket } = await acme();
  const gus = await signIn("Gus Example");
  await bob.fails(403, `PUT /pages/${fuel}/guests/${gus.id}`, { privilege: "comment" });
  await ann.does(`PUT /pages/${fuel}/guests/${gus.id}`, { privilege: "comment" });
  await gus.sees(["Fuel"]);
  await gus.does("POST /comments", { page: fuel, body: "Too little" });
  await gus.fails(403, "POST /comments", { page: rocket, body: "Too big" });
  await gus.fails(404, `PATCH /pages/${fuel}`, { title: "Mine" });
});

test("a link reads until it is revoked", async () => {
  const { ann, rocket } = await acme();
  const { token } = await ann.does(`POST /pages/${rocket}/links`);
  const anyone = new Client(`Link ${token}`);
  await anyone.sees(["Rocket", "Fuel"]);
  await anyone.fails(403, "POST /comments", { page: rocket, body: "Hello" });
  await anyone.fails(403, "POST /orgs", { name: "Mine" });
  await ann.does(`DELETE /links/${token}`);
  await anyone.fails(401, "GET /pages");
});

test("an invitation is accepted once, by someone who had no account", async () => {
  const { ann, fuel } = await acme();
  const { token } = await ann.does(`POST /pages/${fuel}/invitations`, {
    email: "ida@example.org",
    privilege: "edit",
  });
  await new Client(`Link ${token}`).fails(401, "GET /pages");
  const ida = await signIn("Ida Example");
  await ida.does(`POST /invitations/${token}`);
  await ida.does(`PATCH /pages/${fuel}`, { title: "More fuel" });
  await ida.sees(["More fuel"]);
  await (await signIn("Sam Example")).fails(401, `POST /invitations/${token}`);
});

test("a tenant defines a role of its own, which counts nowhere else", async () => {
  const { ann, bob, org, crew, office, wages } = await acme();
  const auditor = { name: "auditor", includes: ["comment"] };
  await bob.fails(403, `POST /orgs/${org}/roles`, auditor);
  const { privilege } = await ann.does(`POST /orgs/${org}/roles`, auditor);
  await ann.does(`PUT /workspaces/${office}/teams/${crew}`, { privilege });
  await bob.does("POST /comments", { page: wages, body: "Checked" });
  await bob.fails(404, `PATCH /pages/${wages}`, { title: "Higher wages" });
  await ann.does(`POST /orgs/${org}/roles`, { ...auditor, includes: ["edit"] });
  await bob.does(`PATCH /pages/${wages}`, { title: "Higher wages" });

  const other = await acme();
  await other.ann.fails(404, `PUT /workspaces/${other.office}/teams/${other.crew}`, { privilege });
});

test("a scoped token does less than its user, and makes no wider one", async () => {
  const { ann, bob, org, launch, office, rocket } = await acme();
  const { token } = await ann.does("POST /tokens", { workspace: launch, atMost: ["guest"] });
  const script = new Client(`Bearer ${token}`);
  await script.sees(["Rocket", "Fuel"]);
  await script.fails(404, `PATCH /pages/${rocket}`, { title: "Kite" });
  await script.fails(404, `DELETE /orgs/${org}/members/${bob.id}`);
  await script.fails(403, `POST /pages/${rocket}/links`);
  await script.fails(403, "POST /tokens", { workspace: office, atMost: ["owner"] });
  await ann.sees(["Rocket", "Fuel", "Wages"]);
});

test("the trash hides a page, those below it and their comments, until it is restored", async () => {
  const { ann, bob, rocket, fuel } = await acme();
  await bob.does("POST /comments", { page: fuel, body: "Full" });
  await bob.fails(403, `PUT /trash/${rocket}`);
  await ann.does(`PUT /trash/${rocket}`);
  for (const path of ["/pages", "/trash", "/comments"]) await bob.sees([], path);
  await ann.sees(["Rocket"], "/trash");
  await bob.fails(404, `DELETE /trash/${rocket}`);
  await ann.does(`DELETE /trash/${rocket}`);
  await bob.sees(["Rocket", "Fuel"]);
  await bob.sees(["Full"], "/comments");
});

test("group claims set the teams at each sign-in, and open no wall", async () => {
  const { bob, org } = await acme();
  await signIn("Bob Example", { org, groups: ["Unknown"] }, bob.id);
  await bob.sees([]);
  await signIn("Bob Example", { org, groups: ["Crew"] }, bob.id);
  await bob.sees(["Rocket", "Fuel"]);
  await (await signIn("Sam Example", { org, groups: ["Crew"] })).sees([]);
});
