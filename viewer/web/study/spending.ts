// Under `private`: what is left of the budget, and the questions that wait for the researcher's say.
import { signal } from "@preact/signals";
import type { Quote, Quote_Option } from "../generated/cohortmap/v1/query_pb";
import type { Budget, Protection } from "../generated/cohortmap/v1/report_pb";

/** A question that can be paid for. */
export interface Purchase {
  /** Such as "graph". */
  analysis: string;
  /** Its price at this epsilon. Nothing if that result is stored. */
  quote(epsilon: number, signal: AbortSignal): Promise<Quote | undefined>;
  spend(epsilon: number): void;
}

export interface Offer {
  quote: Quote;
  purchase: Purchase;
}

/** Of the site with least left, as the latest answer gave it. */
export const latestBudget = signal<Budget | undefined>(undefined);

/** Every question that has a price and no result, and those of them whose price is on the screen. */
export const offers = signal<Offer[]>([]);
export const shownOffers = signal<Offer[]>([]);

/** How to ask again for a result, by its `protection`. */
export const purchases = new WeakMap<Protection, Purchase>();

/** Keeps `offer` in the list, until the returned function is called. */
export function listIn(list: typeof offers, offer: Offer): () => void {
  list.value = [...list.peek(), offer];
  return () => {
    list.value = list.peek().filter((one) => one !== offer);
  };
}

export function noteBudget(protection: Protection | undefined): void {
  const [known, budget] = [latestBudget.peek(), protection?.budget];
  // Answers can overtake each other, and what is spent never falls.
  if (budget && !(known?.rhoBudget === budget.rhoBudget && known.rhoSpent > budget.rhoSpent))
    latestBudget.value = budget;
}

export function shareSpent({ rhoSpent, rhoBudget }: Budget): number {
  return Math.min(1, Number(rhoSpent) / Number(rhoBudget));
}

export function tightest(budgets: (Budget | undefined)[]): Budget | undefined {
  const left = (budget: Budget): number => Number(budget.rhoBudget - budget.rhoSpent);
  return budgets
    .flatMap((budget) => (budget && budget.rhoBudget > 0 ? budget : []))
    .sort((a, b) => left(a) - left(b))[0];
}

export function optionName({ epsilon }: Quote_Option): string {
  if (epsilon < 1) return "A glance";
  return epsilon > 1 ? "Sharp" : "Usual";
}

/** Why the option would buy nothing; empty if it would. */
export function obstacleTo(option: Quote_Option, { patients, protection }: Quote): string {
  if (protection?.budget && option.questionsLeft === 0) return "A site has no room for it";
  return patients > 0 && patients < option.leastPatients ? "Too few patients" : "";
}
