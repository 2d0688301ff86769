/** Starts the server, and says plainly when it cannot. */
import { execFile } from "node:child_process";
import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { promisify } from "node:util";
import * as vscode from "vscode";
import { LanguageClient, type Middleware, RevealOutputChannelOn, State } from "vscode-languageclient/node";
import { type CFunction, type Criterion, reportRequest, type Status, statusNotification } from "./protocol";

/** The settings that are the server's business. */
const SETTINGS = [
  "criteria",
  "hints",
  "lenses",
  "budget",
  "jobs",
  "framework",
  "target",
  "compiler",
  "flags",
  "buildDir",
];

const DOCUMENTS = [
  { scheme: "file", language: "c" },
  { scheme: "untitled", language: "c" },
  // VS Code takes every header for C++. The server leaves alone those that really are.
  { scheme: "file", language: "cpp", pattern: "**/*.h" },
];

export function isAnalysed(document: vscode.TextDocument): boolean {
  return vscode.languages.match(DOCUMENTS, document) > 0;
}

function settings(): Record<string, unknown> {
  const configuration = vscode.workspace.getConfiguration("tightcov");
  return Object.fromEntries(SETTINGS.map((key) => [key, configuration.get(key)]));
}

/** Why the program cannot be the server, if it cannot. */
async function probe(program: string): Promise<string | undefined> {
  try {
    const { stdout } = await promisify(execFile)(program, ["--version"], { timeout: 30_000 });
    return stdout.startsWith("tightcov") ? undefined : `${program} is not tightcov`;
  } catch (error) {
    const { code, stderr, message } = error as { code?: unknown; stderr?: string; message: string };
    return code === "ENOENT" ? `${program} was not found` : `${program} failed: ${stderr?.trim() || message}`;
  }
}

export class Server implements vscode.Disposable {
  readonly log = vscode.window.createOutputChannel("tightcov");
  /** Why the server is not running, if it should be. */
  problem: string | undefined;
  private client: LanguageClient | undefined;
  private restarting: Promise<void> = Promise.resolve();
  private readonly statuses = new Map<string, Status>();
  private readonly changed = new vscode.EventEmitter<Status | undefined>();
  /** Fires with a document's new status, or with nothing when the server starts or stops. */
  readonly onDidChange = this.changed.event;
  private readonly subscriptions = [
    vscode.workspace.onDidCloseTextDocument(({ uri }) => this.statuses.delete(uri.toString())),
    vscode.workspace.onDidChangeConfiguration((event) => {
      if (event.affectsConfiguration("tightcov.path")) {
        void this.restart();
      } else if (event.affectsConfiguration("tightcov")) {
        void this.client?.sendNotification("workspace/didChangeConfiguration", { settings: settings() });
      }
    }),
  ];

  constructor(
    private readonly bundled: string,
    private readonly middleware: Middleware,
  ) {}

  restart(): Promise<void> {
    this.restarting = this.restarting.then(async () => {
      await this.stop();
      const program = this.program();
      const problem = (await probe(program)) ?? (await this.start(program));
      if (problem !== undefined) {
        void this.complain(problem);
      }
    });
    return this.restarting;
  }

  async stop(): Promise<void> {
    const client = this.client;
    this.client = undefined;
    // A server that has failed cannot be stopped, and need not be.
    await client?.dispose().catch(() => undefined);
  }

  dispose(): void {
    vscode.Disposable.from(...this.subscriptions, this.changed, this.log).dispose();
  }

  status(uri: vscode.Uri): Status | undefined {
    return this.statuses.get(uri.toString());
  }

  criteria(): Criterion[] {
    const extras = this.client?.initializeResult?.capabilities.experimental as
      { tightcovCriteria?: Criterion[] } | undefined;
    return extras?.tightcovCriteria ?? [];
  }

  /** The document's functions, or nothing if it changes before the answer comes. */
  async report(uri: vscode.Uri): Promise<CFunction[] | undefined> {
    const request = this.client?.sendRequest(reportRequest, { textDocument: { uri: uri.toString() } });
    return (await request?.catch(() => undefined))?.functions;
  }

  private program(): string {
    const configured = vscode.workspace.getConfiguration("tightcov").get<string>("path", "");
    if (configured !== "") {
      const folder = vscode.workspace.workspaceFolders?.[0]?.uri.fsPath ?? "";
      return configured.replace(/^~(?=\/)/, homedir).replace("${workspaceFolder}", () => folder);
    }
    return existsSync(this.bundled) ? this.bundled : "tightcov";
  }

  private async start(command: string): Promise<string | undefined> {
    const client = new LanguageClient(
      "tightcov",
      { command, args: ["lsp"] },
      {
        documentSelector: DOCUMENTS,
        initializationOptions: settings,
        outputChannel: this.log,
        revealOutputChannelOn: RevealOutputChannelOn.Never,
        middleware: this.middleware,
      },
    );
    client.registerFeature({
      fillClientCapabilities(capabilities) {
        capabilities.experimental = { tightcovStatus: true };
        // The status bar item shows the progress.
        capabilities.window = { ...capabilities.window, workDoneProgress: false };
      },
      initialize: () => undefined,
      getState: () => ({ kind: "static" }),
      clear: () => undefined,
    });
    client.onNotification(statusNotification, (status) => {
      this.statuses.set(vscode.Uri.parse(status.uri).toString(), status);
      this.changed.fire(status);
    });
    client.onDidChangeState(({ newState }) => {
      this.statuses.clear();
      this.setProblem(newState === State.Stopped && this.client === client ? "the server has stopped" : undefined);
      void vscode.commands.executeCommand("setContext", "tightcov.running", newState === State.Running);
    });
    this.client = client;
    return client.start().then(() => undefined, String);
  }

  private setProblem(problem: string | undefined): void {
    this.problem = problem;
    this.changed.fire(undefined);
  }

  private async complain(problem: string): Promise<void> {
    this.setProblem(problem);
    this.log.appendLine(problem);
    const choice = await vscode.window.showErrorMessage(`tightcov cannot start: ${problem}.`, "Set Path", "Retry");
    if (choice === "Set Path") {
      await vscode.commands.executeCommand("workbench.action.openSettings", "tightcov.path");
    } else if (choice === "Retry") {
      await this.restart();
    }
  }
}
