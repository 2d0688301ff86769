/** The least extension that attaches clangd, for our own to be tested beside. */
import { LanguageClient } from "vscode-languageclient/node";

export async function activate(): Promise<void> {
  const server = { command: process.env.CLANGD ?? "clangd" };
  await new LanguageClient("clangd", server, { documentSelector: [{ scheme: "file", language: "c" }] }).start();
}
