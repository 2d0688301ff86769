import * as vscode from "vscode";
import { activeFile, execute } from "./commands";
import { Explorer } from "./explorer";
import { Inputs } from "./inputs";
import type { Argument } from "./protocol";
import { Server } from "./server";
import { showStatus } from "./status";

let running: Server | undefined;

export function activate(context: vscode.ExtensionContext): void {
  const inputs = new Inputs();
  const server: Server = new Server(context.asAbsolutePath("server/bin/tightcov"), {
    executeCommand: (command, [argument]: (Argument | undefined)[], next) =>
      execute(server, inputs, command, argument ?? {}, (completed) => next(command, [completed])),
  });
  const explorer = new Explorer(server);
  const commands: Record<string, () => unknown> = {
    restart: () => server.restart(),
    showLog: () => {
      server.log.show();
    },
    exportGaps: () => vscode.commands.executeCommand("tightcov.exportTests", { missing: true }),
    showCoverage: () => {
      const uri = activeFile();
      return uri && explorer.showCoverage(uri);
    },
  };
  context.subscriptions.push(inputs, server, explorer, showStatus(server));
  for (const [name, run] of Object.entries(commands)) {
    context.subscriptions.push(vscode.commands.registerCommand(`tightcov.${name}`, run));
  }
  running = server;
  void server.restart();
}

export async function deactivate(): Promise<void> {
  await running?.stop();
}
