/** What the server adds to the Language Server Protocol. */
import * as vscode from "vscode";
import { NotificationType, type Range, RequestType } from "vscode-languageclient/node";

export type Mark =
  "covered" | "tested" | "safe" | "equivalent" | "ignored" | "pending" | "missed" | "unknown" | "uncoverable" | "fails";

export interface Status {
  uri: string;
  busy: boolean;
  summary: string;
  criteria: string[];
}

export interface Label {
  range: Range;
  predicate: string;
  mark: Mark;
  /** The mark in words. */
  verdict: string;
}

export interface Test {
  title: string;
  outcome: "returns" | "exits" | "error";
  code: string;
  path: Range[];
}

export interface CFunction {
  name: string;
  range: Range;
  extent: Range;
  summary: string;
  labels: Label[];
  tests: Test[];
}

export interface Criterion {
  name: string;
  description: string;
}

/** The one argument of each of the server's commands. */
export interface Argument {
  uri?: string;
  function?: string;
  test?: number;
  missing?: boolean;
  criteria?: string[];
}

export const statusNotification = new NotificationType<Status>("tightcov/status");

export const reportRequest = new RequestType<
  { textDocument: { uri: string }; range?: Range },
  { functions: CFunction[] } | null,
  void
>("tightcov/report");

export function toRange({ start, end }: Range): vscode.Range {
  return new vscode.Range(start.line, start.character, end.line, end.character);
}
