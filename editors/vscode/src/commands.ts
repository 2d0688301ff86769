/** Completes the server's commands when they come from the palette, and shows their results. */
import * as vscode from "vscode";
import { pickCriteria } from "./criteria";
import type { Inputs } from "./inputs";
import { type Argument, type CFunction, toRange } from "./protocol";
import { isAnalysed, type Server } from "./server";

type Send = (argument: Argument) => vscode.ProviderResult<unknown>;

export function activeFile(): vscode.Uri | undefined {
  const document = vscode.window.activeTextEditor?.document;
  if (document && isAnalysed(document)) {
    return document.uri;
  }
  void vscode.window.showInformationMessage("Open a C file first.");
  return undefined;
}

/** The function that the argument names, or else the one at the cursor. */
async function findFunction(server: Server, uri: vscode.Uri, argument: Argument): Promise<CFunction | undefined> {
  const line = vscode.window.activeTextEditor?.selection.active.line ?? 0;
  const isMeant = (func: CFunction) => {
    const { start, end } = toRange(func.extent);
    return argument.function === undefined ? start.line <= line && line <= end.line : func.name === argument.function;
  };
  const func = (await server.report(uri))?.find(isMeant);
  if (!func) {
    void vscode.window.showInformationMessage("Put the cursor in a function first.");
  }
  return func;
}

export async function execute(
  server: Server,
  inputs: Inputs,
  command: string,
  argument: Argument,
  send: Send,
): Promise<void> {
  if (command === "tightcov.setCriteria") {
    const criteria = argument.criteria ?? (await pickCriteria(server));
    await (criteria && send({ criteria }));
    return;
  }
  const uri = argument.uri === undefined ? activeFile() : vscode.Uri.parse(argument.uri);
  if (uri && command === "tightcov.exportTests") {
    const written = (await send({ ...argument, uri: uri.toString() })) as { uri: string } | null;
    if (written) {
      await vscode.window.showTextDocument(vscode.Uri.parse(written.uri), { viewColumn: vscode.ViewColumn.Beside });
    }
  } else if (uri) {
    const func = await findFunction(server, uri, argument);
    if (func && command === "tightcov.showInputs") {
      await inputs.show(uri, func, argument.test);
    } else if (func) {
      await send({ uri: uri.toString(), function: func.name });
    }
  }
}
