/** The generated tests in the Test Explorer. The server has already run each, so a run only reports the results. */
import * as vscode from "vscode";
import { LabelCoverage } from "./coverage";
import { type CFunction, type Test, toRange } from "./protocol";
import type { Server } from "./server";

/** The tree waits for a pause in the typing. */
const SETTLE_MS = 700;

export class Explorer implements vscode.Disposable {
  private readonly controller = vscode.tests.createTestController("tightcov", "tightcov");
  private readonly tests = new WeakMap<vscode.TestItem, Test>();
  private readonly timers = new Map<string, NodeJS.Timeout>();
  /** The requests of continuous runs. */
  private readonly watching = new Set<vscode.TestRunRequest>();
  private readonly profile: vscode.TestRunProfile;
  private readonly subscriptions: vscode.Disposable[];

  constructor(private readonly server: Server) {
    const handle = this.handle.bind(this);
    const profile = (kind: vscode.TestRunProfileKind) =>
      this.controller.createRunProfile("Generated inputs", kind, handle, true, undefined, true);
    profile(vscode.TestRunProfileKind.Run);
    this.profile = profile(vscode.TestRunProfileKind.Coverage);
    this.profile.loadDetailedCoverage = (_, file) =>
      Promise.resolve(file instanceof LabelCoverage ? file.details() : []);
    this.subscriptions = [
      server.onDidChange((status) => {
        if (status && !status.busy) {
          this.updateSoon(vscode.Uri.parse(status.uri));
        }
      }),
      vscode.workspace.onDidCloseTextDocument(({ uri }) => {
        this.controller.items.delete(uri.toString());
      }),
    ];
  }

  async showCoverage(uri: vscode.Uri): Promise<void> {
    const file = (await this.update(uri))?.file;
    await this.run(new vscode.TestRunRequest(file ? [file] : [], undefined, this.profile));
  }

  dispose(): void {
    this.timers.forEach(clearTimeout);
    vscode.Disposable.from(this.controller, ...this.subscriptions).dispose();
  }

  private updateSoon(uri: vscode.Uri): void {
    const update = async () => {
      this.timers.delete(uri.toString());
      const file = (await this.update(uri))?.file;
      if (file) {
        this.controller.invalidateTestResults(file);
        await Promise.all([...this.watching].map((request) => this.run(request)));
      }
    };
    clearTimeout(this.timers.get(uri.toString()));
    this.timers.set(
      uri.toString(),
      setTimeout(() => void update(), SETTLE_MS),
    );
  }

  private async update(uri: vscode.Uri): Promise<{ file: vscode.TestItem; functions: CFunction[] } | undefined> {
    const functions = await this.server.report(uri);
    if (!functions) {
      return undefined;
    }
    const id = uri.toString();
    const file =
      this.controller.items.get(id) ?? this.controller.createTestItem(id, vscode.workspace.asRelativePath(uri), uri);
    const byName = new Map(functions.filter((func) => func.tests.length > 0).map((func) => [func.name, func]));
    file.children.replace([...byName.values()].map((func) => this.functionItem(uri, func)));
    this.controller.items.add(file);
    return { file, functions };
  }

  private functionItem(uri: vscode.Uri, func: CFunction): vscode.TestItem {
    const item = this.controller.createTestItem(func.name, func.name, uri);
    item.range = toRange(func.range);
    item.description = func.summary;
    func.tests.forEach((test, index) => {
      const child = this.controller.createTestItem(`${index}`, test.title, uri);
      child.sortText = `${index}`.padStart(6, "0");
      this.tests.set(child, test);
      item.children.add(child);
    });
    return item;
  }

  private async handle(request: vscode.TestRunRequest, token: vscode.CancellationToken): Promise<void> {
    if (request.continuous) {
      this.watching.add(request);
      token.onCancellationRequested(() => this.watching.delete(request));
    }
    await this.run(request);
  }

  private async run(request: vscode.TestRunRequest): Promise<void> {
    const run = this.controller.createTestRun(request, "Generated inputs", false);
    const roots = request.include ?? [...this.controller.items].map(([, file]) => file);
    for (const address of new Set(roots.flatMap((item) => item.uri?.toString() ?? []))) {
      const uri = vscode.Uri.parse(address);
      const updated = await this.update(uri);
      if (updated) {
        this.record(run, request, updated.file, request.include === undefined);
        if (request.profile === this.profile) {
          run.addCoverage(new LabelCoverage(uri, updated.functions));
        }
      }
    }
    run.end();
  }

  private record(
    run: vscode.TestRun,
    request: vscode.TestRunRequest,
    item: vscode.TestItem,
    inIncluded: boolean,
  ): void {
    // Items are made anew with each report, so the request's are matched by their place in the tree.
    const isIn = (items: readonly vscode.TestItem[] | undefined) => items?.some((it) => address(it) === address(item));
    if (isIn(request.exclude)) {
      return;
    }
    const isIncluded = inIncluded || isIn(request.include) === true;
    const test = isIncluded ? this.tests.get(item) : undefined;
    if (test) {
      run.appendOutput(`${test.code.trimEnd().replaceAll("\n", "\r\n")}\r\n\r\n`, undefined, item);
      if (test.outcome === "error") {
        run.failed(item, new vscode.TestMessage(test.title));
      } else {
        run.passed(item);
      }
    }
    item.children.forEach((child) => {
      this.record(run, request, child, isIncluded);
    });
  }
}

function address(item: vscode.TestItem): string {
  return item.parent ? `${address(item.parent)}/${item.id}` : item.id;
}
