import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { latestBudget, offers, shareSpent, shownOffers, tightest } from "../study/spending";
import type { Study } from "../study/study";
import { counted, formatNumber, formatShare } from "../text/format";
import { Dialog } from "../widgets/dialog";
import { PriceTable } from "../widgets/price";

/** What is left, and the prices of questions that a view asks on the side. */
export function BudgetButton({ study }: { study: Study }): JSX.Element | null {
  const [open, setOpen] = useState(false);
  const stated = study.session.consortium?.sites.map((site) => site.budget) ?? [];
  const budget = latestBudget.value ?? tightest(stated);
  const aside = offers.value.filter((offer) => !shownOffers.value.includes(offer));
  if (!budget && aside.length === 0) return null;
  const left = budget ? `${formatShare(1 - shareSpent(budget))} left` : "";
  return (
    <>
      <button type="button" class="budget" aria-haspopup="dialog" onClick={() => setOpen(true)}>
        <small>Budget</small> {left}
        {aside.length > 0 && <b> · {aside.length} waiting</b>}
      </button>
      {open && (
        <Dialog title="The privacy budget" width="narrow" onClose={() => setOpen(false)}>
          {budget && (
            <>
              <meter aria-label="Budget spent" value={shareSpent(budget)} />
              <p>
                At the hospital with least left, all researchers together have spent ε ={" "}
                {formatNumber(budget.epsilonSpent, 1)} of {budget.epsilonBudget}. Many questions
                come to less than the sum of their own ε, so {left.replace(" left", "")} of the room
                is left. Only the hospital can raise its budget.
              </p>
            </>
          )}
          <p>Nothing is spent until you choose a price. A result that you have seen stays free.</p>
          {aside.length > 0 && (
            <h3>This view has {counted(aside.length, "more question")} to ask</h3>
          )}
          {aside.map(({ quote, purchase }, at) => (
            <section key={`${purchase.analysis} ${at}`} aria-label={purchase.analysis}>
              <p>
                <b>{purchase.analysis}</b>, of{" "}
                {quote.provenance?.selection?.where || "all patients"}
              </p>
              <PriceTable quote={quote} onSpend={purchase.spend} />
            </section>
          ))}
        </Dialog>
      )}
    </>
  );
}
