/**
 * A real server of MongoDB's protocol: FerretDB, over SQLite files in a temporary folder.
 *
 * @module
 */
import { join } from "node:path";
import { Sandbox } from "../../support/sandbox.ts";
import { Daemon, freePorts } from "./daemon.ts";
import { cached, execute } from "./install.ts";

const VERSION = "1.24.2";

/** FerretDB's own command needs files that only its release build makes, so it is embedded. */
const MAIN = `package main

import (
	"context"
	"log"
	"os"

	"github.com/FerretDB/FerretDB/ferretdb"
)

func main() {
	server, err := ferretdb.New(&ferretdb.Config{
		Listener:  ferretdb.ListenerConfig{TCP: os.Args[1]},
		Handler:   "sqlite",
		SQLiteURL: "file:" + os.Args[2] + "/",
	})
	if err != nil {
		log.Fatal(err)
	}
	log.Fatal(server.Run(context.Background()))
}
`;

/** A running server. Disposing of it stops it and removes its data. */
export interface MongoServer extends AsyncDisposable {
  readonly port: number;
}

/** Starts a server with no databases. */
export async function startMongo(): Promise<MongoServer> {
  const folder = await cached(`ferretdb-${VERSION}`, async (cwd) => {
    Deno.writeTextFileSync(join(cwd, "main.go"), MAIN);
    await execute(["go", "mod", "init", "server"], { cwd });
    await execute(["go", "get", `github.com/FerretDB/FerretDB/ferretdb@v${VERSION}`], { cwd });
    await execute(["go", "build", "-o", "ferretdb", "."], { cwd });
  });
  await using stack = new AsyncDisposableStack();
  const box = stack.use(new Sandbox());
  const [port] = freePorts(1);
  await stack.use(new Daemon([join(folder, "ferretdb"), `127.0.0.1:${port}`, box.path])).listens(port);
  const running = stack.move();
  return { port, [Symbol.asyncDispose]: () => running.disposeAsync() };
}
