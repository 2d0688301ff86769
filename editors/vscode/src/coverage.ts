/** Labels as the Testing API's coverage: a condition is a statement, and each of its labels a branch. */
import * as vscode from "vscode";
import { type CFunction, type Label, type Mark, toRange } from "./protocol";

const MET: readonly Mark[] = ["covered", "tested"];
const UNMET: readonly Mark[] = ["missed", "unknown", "pending", "fails"];

const isMet = (label: Label): boolean => MET.includes(label.mark);
/** As at the command line, what no test can hit is left out of the percentages. */
const isObjective = (label: Label): boolean => isMet(label) || UNMET.includes(label.mark);
const isColoured = (label: Label): boolean => isObjective(label) || label.mark === "uncoverable";

export class LabelCoverage extends vscode.FileCoverage {
  constructor(
    uri: vscode.Uri,
    private readonly functions: CFunction[],
  ) {
    const objectives = functions.flatMap((func) => func.labels).filter(isObjective);
    const count = new vscode.TestCoverageCount(objectives.filter(isMet).length, objectives.length);
    super(uri, count, count);
  }

  details(): vscode.FileCoverageDetail[] {
    return this.functions.flatMap((func) => {
      const declaration = new vscode.DeclarationCoverage(func.name, func.tests.length > 0, toRange(func.extent));
      return [declaration, ...conditions(func.labels.filter(isColoured))];
    });
  }
}

function conditions(labels: Label[]): vscode.StatementCoverage[] {
  const byRange = new Map<string, Label[]>();
  for (const label of labels) {
    const key = JSON.stringify(label.range);
    byRange.set(key, [...(byRange.get(key) ?? []), label]);
  }
  return [...byRange.values()].flatMap((group) => {
    const range = group[0] && toRange(group[0].range);
    const branch = (label: Label) =>
      new vscode.BranchCoverage(isMet(label), range, `${label.predicate}: ${label.verdict}`);
    // Branches share the condition's range, and one that is met would colour it green over the others.
    const isComplete = group.every(isMet);
    const shown = isComplete ? group : group.filter((label) => !isMet(label));
    return range ? [new vscode.StatementCoverage(isComplete, range, shown.map(branch))] : [];
  });
}
