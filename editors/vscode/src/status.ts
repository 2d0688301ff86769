/** The status bar item: progress, totals and criteria of the file in use. */
import * as vscode from "vscode";
import { isAnalysed, type Server } from "./server";

/** A search that ends sooner than this is not shown, or the item would blink at each key. */
const QUIET_MS = 400;

export function showStatus(server: Server): vscode.Disposable {
  const item = vscode.window.createStatusBarItem("status", vscode.StatusBarAlignment.Left);
  item.name = "tightcov";
  let isBusy = false;
  let timer: NodeJS.Timeout | undefined;

  function draw(): void {
    clearTimeout(timer);
    timer = undefined;
    const document = vscode.window.activeTextEditor?.document;
    const status = document && server.status(document.uri);
    isBusy = status?.busy ?? false;
    if (document && isAnalysed(document) && server.problem !== undefined) {
      item.text = "$(error) tightcov";
      item.tooltip = `${server.problem}. Click to try again.`;
      item.command = "tightcov.restart";
      item.show();
    } else if (status) {
      item.text = `$(${status.busy ? "sync~spin" : "beaker"}) ${status.criteria.join(", ")}: ${status.summary}`;
      item.tooltip = "tightcov: click to choose the criteria";
      item.command = "tightcov.setCriteria";
      item.show();
    } else {
      item.hide();
    }
  }

  return vscode.Disposable.from(
    item,
    vscode.window.onDidChangeActiveTextEditor(draw),
    server.onDidChange((status) => {
      if (status?.busy && !isBusy) {
        timer ??= setTimeout(draw, QUIET_MS);
      } else {
        draw();
      }
    }),
  );
}
