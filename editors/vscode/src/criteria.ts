/** The criteria picker. */
import * as vscode from "vscode";
import type { Server } from "./server";

/** Gives nothing if the user thinks better of it, and an empty list for the configured criteria. */
export async function pickCriteria(server: Server): Promise<string[] | undefined> {
  const document = vscode.window.activeTextEditor?.document;
  const current = (document && server.status(document.uri)?.criteria) ?? [];
  const items = server
    .criteria()
    .map(({ name, description }) => ({ label: name, description, picked: current.includes(name) }));
  const chosen = await vscode.window.showQuickPick(items, {
    title: "Coverage criteria",
    placeHolder: "For this window. Choose none to go back to the configured ones.",
    canPickMany: true,
  });
  return chosen?.map((item) => item.label);
}
