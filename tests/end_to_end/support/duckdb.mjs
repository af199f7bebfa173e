// Writes Parquet and DuckDB files, with DuckDB's binding for Node.
import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { root } from "./programs.mjs";

const binding = join(root, "node_modules/@duckdb/node-bindings-linux-x64/duckdb.node");

export const withDuckDb = {
  skip: !existsSync(binding) && "DuckDB's library is not installed for this processor",
};

export async function inDuckDb(sql, file) {
  const duckdb = createRequire(import.meta.url)(binding);
  const database = await duckdb.open(file);
  const connection = await duckdb.connect(database);
  await duckdb.query(connection, sql);
  duckdb.disconnect_sync(connection);
  duckdb.close_sync(database);
}
