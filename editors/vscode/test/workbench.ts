/** A real VS Code, in a browser, with our package installed in a scratch profile. */
import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { createInterface } from "node:readline";
import { buildSync } from "esbuild";
import { type Browser, chromium, type Locator, type Page } from "playwright-core";

/** Only a hang takes this long. */
const PATIENCE_MS = 120_000;

const SETTINGS = {
  "workbench.startupEditor": "none",
  "workbench.colorTheme": "Dark Modern",
  "workbench.editor.useModal": "off",
  "workbench.secondarySideBar.defaultVisibility": "hidden",
  "security.workspace.trust.startupPrompt": "never",
  "chat.disableAIFeatures": true,
  "editor.minimap.enabled": false,
  "editor.quickSuggestions": { other: "off" },
  "editor.autoClosingBrackets": "never",
  "editor.autoClosingQuotes": "never",
  "editor.autoSurround": "never",
  "files.autoSave": "off",
};

function required(variable: string): string {
  const value = process.env[variable];
  if (value === undefined) {
    throw new Error(`${variable} is not set: run these tests with \`make test-editors\``);
  }
  return value;
}

export class Workbench {
  readonly root = mkdtempSync(join(tmpdir(), "tightcov-"));
  readonly project = join(this.root, "my prøject");
  page!: Page;
  private server: ChildProcess | undefined;
  private browser: Browser | undefined;

  write(path: string, content: string, mode?: number): void {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, content, { mode });
  }

  configure(settings: Record<string, unknown>): void {
    this.write(join(this.root, "data/User/settings.json"), JSON.stringify({ ...SETTINGS, ...settings }));
  }

  /** Changes the settings in the editor, since this VS Code watches no files, and goes back to a tab. */
  async reconfigure(settings: Record<string, unknown>, back: string): Promise<void> {
    await this.command("Preferences: Open User Settings (JSON)");
    await this.line("workbench.startupEditor").click();
    await this.page.keyboard.press("Control+A");
    await this.page.keyboard.insertText(JSON.stringify({ ...SETTINGS, ...settings }));
    await this.page.keyboard.press("Control+S");
    await this.page.locator(".tab", { hasText: back }).click();
  }

  /** Opens the project, which is not trusted, with this file of it. */
  async start(file: string, viewport = { width: 1400, height: 800 }): Promise<void> {
    const address = await this.startServer();
    this.browser = await chromium.launch({
      executablePath: execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim(),
      args: ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--disable-gpu"],
    });
    this.page = await this.browser.newPage({ viewport, reducedMotion: "reduce" });
    this.page.setDefaultTimeout(PATIENCE_MS);
    const payload = JSON.stringify([
      ["openFile", `vscode-remote://${new URL(address).host}${join(this.project, file)}`],
    ]);
    await this.page.goto(
      `${address}?folder=${encodeURIComponent(this.project)}&payload=${encodeURIComponent(payload)}`,
    );
  }

  async stop(): Promise<void> {
    await this.browser?.close();
    if (this.server?.pid !== undefined) {
      // The server leads a process group, which holds its extension hosts and their language servers.
      process.kill(-this.server.pid, "SIGKILL");
      await once(this.server, "exit");
    }
    rmSync(this.root, { recursive: true, force: true, maxRetries: 5 });
  }

  /** A line of code on screen, with its hints. */
  line(text: string): Locator {
    return this.page.locator(".editor-instance .view-line", { hasText: text }).first();
  }

  lens(text: string): Locator {
    return this.page.locator(".codelens-decoration a", { hasText: text }).first();
  }

  statusBar(text: string): Locator {
    return this.page.locator(".statusbar-item", { hasText: text }).first();
  }

  notification(text: string): Locator {
    return this.page.locator(".notification-list-item", { hasText: text }).first();
  }

  choice(text: string | RegExp): Locator {
    return this.page.locator(".quick-input-list .monaco-list-row", { hasText: text }).first();
  }

  async command(title: string): Promise<void> {
    await this.page.keyboard.press("F1");
    await this.page.locator(".quick-input-box input").fill(`>${title}`);
    await this.page.locator(".quick-input-list").getByText(title, { exact: true }).first().click();
  }

  private async startServer(): Promise<string> {
    const program = required("CODE_SERVER");
    const profile = ["--user-data-dir", join(this.root, "data"), "--extensions-dir", join(this.root, "extensions")];
    const home = { HOME: this.root, XDG_CONFIG_HOME: this.root, XDG_DATA_HOME: this.root };
    // The package must bring its own Z3.
    const env = { ...process.env, ...home, EXTENSIONS_GALLERY: "{}", LD_LIBRARY_PATH: "" };
    this.addClangd();
    execFileSync(program, [...profile, "--install-extension", required("VSIX")], { env });
    const options = [
      "--bind-addr=127.0.0.1:0",
      "--auth=none",
      "--disable-telemetry",
      "--disable-update-check",
      "--disable-proxy",
    ];
    const server = spawn(program, [...profile, ...options], {
      env,
      detached: true,
      stdio: ["ignore", "pipe", "ignore"],
    });
    this.server = server;
    // Being detached, it would outlive an interrupted run.
    for (const signal of ["SIGINT", "SIGTERM"]) {
      process.once(signal, () => void this.stop().finally(() => process.exit(1)));
    }
    for await (const line of createInterface(server.stdout)) {
      const address = /listening on (http:\/\/127\S+)/.exec(line)?.[1];
      if (address !== undefined) {
        server.stdout.resume();
        return address;
      }
    }
    throw new Error("code-server did not start");
  }

  private addClangd(): void {
    const folder = join(this.root, "extensions/test.clangd-1.0.0");
    const manifest = {
      name: "clangd",
      publisher: "test",
      version: "1.0.0",
      engines: { vscode: "^1.96.0" },
      main: "main.js",
      activationEvents: ["onLanguage:c"],
      capabilities: { untrustedWorkspaces: { supported: true } },
    };
    this.write(join(folder, "package.json"), JSON.stringify(manifest));
    const outfile = join(folder, "main.js");
    buildSync({ entryPoints: ["test/clangd.ts"], bundle: true, platform: "node", external: ["vscode"], outfile });
  }
}
