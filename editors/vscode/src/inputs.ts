/** Shows an input as C beside the source, and highlights the path that it takes. */
import * as vscode from "vscode";
import { type CFunction, type Test, toRange } from "./protocol";

const SCHEME = "tightcov";

export class Inputs implements vscode.Disposable {
  private readonly decoration = vscode.window.createTextEditorDecorationType({
    backgroundColor: new vscode.ThemeColor("tightcov.pathBackground"),
    overviewRulerColor: new vscode.ThemeColor("tightcov.pathBackground"),
  });
  private path: { uri: string; ranges: vscode.Range[] } | undefined;
  private readonly subscriptions = [
    // The page's address holds its text, so there is nothing to keep or to go stale.
    vscode.workspace.registerTextDocumentContentProvider(SCHEME, { provideTextDocumentContent: (uri) => uri.query }),
    vscode.workspace.onDidChangeTextDocument(({ document, contentChanges }) => {
      if (document.uri.toString() === this.path?.uri && contentChanges.length > 0) {
        this.highlight(document.uri, undefined);
      }
    }),
    vscode.window.onDidChangeVisibleTextEditors((editors) => {
      if (!editors.some((editor) => editor.document.uri.scheme === SCHEME)) {
        this.path = undefined;
      }
      this.draw();
    }),
  ];

  /** Without `index`, the user chooses. */
  async show(source: vscode.Uri, func: CFunction, index?: number): Promise<void> {
    if (func.tests.length === 0) {
      void vscode.window.showInformationMessage(`${func.name} has no inputs (${func.summary}).`);
      return;
    }
    const test = index === undefined ? await this.pick(source, func) : func.tests[index];
    if (test) {
      const query = `// ${test.title.replace(/[\r\n]/g, " ")}\n${test.code.trimEnd()}\n`;
      const page = vscode.Uri.from({
        scheme: SCHEME,
        path: `/${func.name} input ${func.tests.indexOf(test) + 1}.c`,
        query,
      });
      await vscode.window.showTextDocument(page, {
        viewColumn: vscode.ViewColumn.Beside,
        preserveFocus: true,
        preview: true,
      });
    }
    this.highlight(source, test);
  }

  dispose(): void {
    vscode.Disposable.from(this.decoration, ...this.subscriptions).dispose();
  }

  private async pick(source: vscode.Uri, func: CFunction): Promise<Test | undefined> {
    const items = func.tests.map((test) => ({ label: test.title, test }));
    const chosen = await vscode.window.showQuickPick(items, {
      title: `${func.name}: ${func.summary}`,
      onDidSelectItem: (item) => {
        this.highlight(source, items.find((other) => other === item)?.test);
      },
    });
    return chosen?.test;
  }

  private highlight(source: vscode.Uri, test: Test | undefined): void {
    this.path = test && { uri: source.toString(), ranges: test.path.map(toRange) };
    this.draw();
  }

  private draw(): void {
    for (const editor of vscode.window.visibleTextEditors) {
      const ranges = this.path?.uri === editor.document.uri.toString() ? this.path.ranges : [];
      editor.setDecorations(this.decoration, ranges);
    }
  }
}
