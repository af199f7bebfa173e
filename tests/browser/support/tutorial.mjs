// The steps of docs/tutorial.md, for its test and for its pictures.
import { blocksOf, commandsOf } from "../../end_to_end/support/manual.mjs";
import { button, settled } from "./browser.mjs";

/** The arguments of the command with which the tutorial begins. */
export function tutorialArguments() {
  const [command] = commandsOf(blocksOf("docs/tutorial.md", "sh")[0]);
  return command.split(" ").slice(1);
}

/** Does what the reader is told to do, and yields each step's name once its result is drawn. */
export async function* tutorialSteps(page) {
  await page.getByLabel("Which outcome matters?").selectOption("died");
  await settled(page);
  await page.getByLabel("Suggest a number").check();
  await settled(page);
  await page.getByText("The curve bends at").waitFor();
  yield "groups";
  for (const [step, name] of Object.entries({
    names: "Keep these groups",
    check: "Check them",
    table: "Table 1",
    survival: "Survival",
    model: "Model",
    report: "Report",
  })) {
    await button(page, name).click();
    await settled(page);
    yield step;
  }
}
