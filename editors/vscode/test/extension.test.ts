import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, test } from "node:test";
import { Workbench } from "./workbench";

const SOURCE = `/* é */
int clamp(int x, int lo, int hi) {
    if (x > hi) return hi;
    if (x < lo) return lo;
    if (x > hi) return 0;
    int spare;
    return x;
}
`;

const code = new Workbench();
const inProject = (name: string) => join(code.project, name);

before(async () => {
  code.configure({});
  code.write(inProject("clamp.c"), SOURCE);
  code.write(inProject("compile_flags.txt"), "-Wall\n");
  code.write(inProject("tightcov.toml"), "budget = 60\n");
  code.write(inProject("own-server"), `#!/bin/sh\ntouch "${inProject("ran")}"\n`, 0o755);
  code.write(inProject(".vscode/settings.json"), JSON.stringify({ "tightcov.path": inProject("own-server") }));
  await code.start("clamp.c");
});

after(() => code.stop());

void test("verdicts appear beside clangd's warnings without a key press", async () => {
  await code.line("T✗ F✓").waitFor();
  await code.lens("5/6 covered · 1 uncoverable · 3 tests").waitFor();
  await code.statusBar("dcc: 5/6 covered · 1 uncoverable").waitFor();
  await code.page.locator(".squiggly-inline-unnecessary", { hasText: "return" }).first().waitFor();
  await code.command("Problems: Focus on Problems View");
  await code.page.locator(".markers-panel").getByText("is never true").waitFor();
  await code.page.locator(".markers-panel").getByText("Unused variable").waitFor();
  // VS Code fetches no lenses for an editor that has just lost the focus.
  await code.line("return x").click();
});

void test("a workspace that is not trusted cannot choose the server", async () => {
  await code.statusBar("Restricted Mode").waitFor();
  assert.equal(existsSync(inProject("ran")), false);
});

void test("choosing an input shows it as C and highlights its path", async () => {
  const call = (await code.lens("clamp(").innerText()).split("→")[0]?.trim() ?? "";
  await code.lens("clamp(").click();
  await code.page.locator(".tab", { hasText: "clamp input 1.c" }).waitFor();
  await code.line(call.replace(/\s/g, " ")).waitFor();
  await code.page.locator(".view-overlays [class*=TextEditorDecorationType]").first().waitFor();
  await code.command("View: Close Editors in Other Groups");
  await code.page.locator(".view-overlays [class*=TextEditorDecorationType]").first().waitFor({ state: "detached" });
});

void test("export writes tests that compile and pass", async () => {
  await code.lens("Export tests").click();
  await code.notification("wrote 3 tests").waitFor();
  execFileSync("cc", ["clamp_tests.c", "-lm", "-o", "suite"], { cwd: code.project });
  execFileSync(inProject("suite"));
  await code.page.locator(".tab", { hasText: "clamp_tests.c" }).waitFor();
  await code.line("Tests for").waitFor();
  await code.line("return 0;").click();
  await code.command("View: Close Editors in Other Groups");
});

void test("coverage colours the conditions and the tests are in the Test Explorer", async () => {
  await code.command("tightcov: Show Coverage");
  await code.page.locator(".coverage-deco-gutter").first().waitFor();
  await code.command("Test: Toggle Inline Coverage");
  await code.page.locator(".coverage-deco-inline.coverage-deco-miss").first().waitFor();
  await code.command("Testing: Focus on Test Explorer View");
  await code.page
    .locator(".test-explorer .monaco-list-row", { hasText: "clamp.c" })
    .first()
    .locator(".monaco-tl-twistie")
    .click({ modifiers: ["Alt"] });
  await code.page.locator(".test-explorer .monaco-list-row", { hasText: "clamp(" }).first().waitFor();
  await code.command("Test: Clear Coverage");
});

void test("an unsaved edit updates the verdicts", async () => {
  await code.line("return 0").click();
  await code.page.keyboard.press("End");
  await code.page.keyboard.press("Shift+Home");
  await code.page.keyboard.insertText("if (x == 7) return 0;");
  await code.lens("6/6 covered").waitFor();
  await code.line("T✗").waitFor({ state: "detached" });
  await code.line("return 0").filter({ hasText: "T✓ F✓" }).waitFor();
  await code.page.locator(".markers-panel").getByText("is never true").waitFor({ state: "detached" });
  assert.equal(readFileSync(inProject("clamp.c"), "utf8"), SOURCE);
});

void test("the status bar item picks the criteria, and settings take effect at once", async () => {
  await code.statusBar("dcc: 6/6 covered").click();
  await code.choice(/^boundary/).click();
  await code.page.locator(".quick-input-widget").getByRole("button", { name: "OK" }).click();
  await code.lens("boundary").waitFor();
  await code.reconfigure({ "tightcov.criteria": ["ic"] }, "clamp.c");
  await code.statusBar("ic: ").waitFor();
});

void test("it says plainly when the server cannot start", async () => {
  await code.reconfigure({ "tightcov.path": join(code.root, "missing") }, "clamp.c");
  await code.notification("tightcov cannot start").filter({ hasText: "was not found" }).waitFor();
});
