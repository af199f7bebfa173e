// What a question would cost under `private`, and the buttons that spend it.
import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import { GatewayFailure } from "../gateway/gateway";
import type { Quote } from "../generated/cohortmap/v1/query_pb";
import type { Protection } from "../generated/cohortmap/v1/report_pb";
import {
  listIn,
  type Offer,
  obstacleTo,
  optionName,
  type Purchase,
  purchases,
  shownOffers,
} from "../study/spending";
import type { Study } from "../study/study";
import { formatCount, formatNumber } from "../text/format";
import { Dialog } from "./dialog";
import { Notice } from "./notice";

const STEPS = [1, 3];

interface Props {
  quote: Quote;
  onSpend(epsilon: number): void;
  /** Only options above this are listed. */
  above?: number;
}

export function PriceTable({ quote, onSpend, above = 0 }: Props): JSX.Element {
  const budget = quote.protection?.budget;
  return (
    <table class="prices">
      <thead>
        <tr>
          <th scope="col">Spend</th>
          <th scope="col" data-tip="95 times in 100, a count is this near the truth.">
            Counts within
          </th>
          <th scope="col" data-tip="With fewer, the result would be mostly noise.">
            Needs patients
          </th>
          {budget && (
            <th scope="col" data-tip="How many questions at this price the budget still allows.">
              Room for
            </th>
          )}
        </tr>
      </thead>
      <tbody>
        {quote.options
          .filter(({ epsilon }) => epsilon > above)
          .map((option) => {
            const obstacle = obstacleTo(option, quote);
            const usual = option.epsilon === quote.protection?.epsilon && !obstacle;
            return (
              <tr key={option.epsilon}>
                <th scope="row">
                  <button
                    type="button"
                    class={usual ? "primary" : undefined}
                    disabled={obstacle === "Too few patients"}
                    onClick={() => onSpend(option.epsilon)}
                  >
                    {optionName(option)}, ε = {option.epsilon}
                  </button>
                  {obstacle && <small>{obstacle}</small>}
                </th>
                <td>±{formatCount(Math.ceil(option.countMargin))}</td>
                <td>{formatCount(option.leastPatients)}</td>
                {budget && <td>{formatCount(option.questionsLeft)}</td>}
              </tr>
            );
          })}
      </tbody>
    </table>
  );
}

/** Stands in the place of a result that has not been paid for. */
export function PriceCard({ offer }: { offer: Offer }): JSX.Element {
  useEffect(() => listIn(shownOffers, offer), [offer]);
  const { quote, purchase } = offer;
  const budget = quote.protection?.budget;
  const first = purchase.analysis === "describe";
  return (
    <Notice title={first ? "First, a look at the variables" : "This question has a price"}>
      <p>
        Each new answer uses up some of the hospitals’ privacy budget for good. A larger ε is more
        precise, and costs more. What you have seen once stays free.
      </p>
      <PriceTable quote={quote} onSpend={purchase.spend} />
      <p class="hint">
        {quote.patients > 0 && `About ${formatCount(quote.patients)} patients pass the filter. `}
        {budget &&
          `So far ε = ${formatNumber(budget.epsilonSpent, 1)} of ${budget.epsilonBudget} is spent.`}
      </p>
    </Notice>
  );
}

interface SharpenProps {
  purchase: Purchase;
  from: number;
  to: number;
  onClose(): void;
}

function SharpenDialog({ purchase, from, to, onClose }: SharpenProps): JSX.Element {
  const [state, setState] = useState<Quote | GatewayFailure>();
  const spend = (epsilon: number): void => {
    purchase.spend(epsilon);
    onClose();
  };
  useEffect(() => {
    const controller = new AbortController();
    purchase.quote(to, controller.signal).then(
      (quote) => (quote ? setState(quote) : spend(to)),
      (error: unknown) => setState(GatewayFailure.from(error)),
    );
    return () => controller.abort();
  }, [to]);
  return (
    <Dialog title="Sharpen this result" width="narrow" onClose={onClose}>
      <p>It was made at ε = {from}. The question is asked again, with less noise.</p>
      {!state && <progress aria-label="Asking for the price" />}
      {state instanceof GatewayFailure && <p class="message">{state.message}</p>}
      {state && !(state instanceof GatewayFailure) && (
        <PriceTable quote={state} above={from} onSpend={spend} />
      )}
    </Dialog>
  );
}

/** Nothing unless the sites allow a larger epsilon than the result had. */
export function SharpenButton(props: {
  protection?: Protection;
  study: Study;
}): JSX.Element | null {
  const [open, setOpen] = useState(false);
  const { protection, study } = props;
  const purchase = protection && purchases.get(protection);
  if (!protection?.epsilon || !purchase) return null;
  const limits = study.session.consortium?.sites.map(({ budget }) => budget?.epsilonPerQuestion);
  const limit = Math.min(...(limits ?? []).flatMap((one) => one || []));
  const to = STEPS.map((step) => Math.min(step, limit)).find((step) => step > protection.epsilon);
  if (!to || !Number.isFinite(limit)) return null;
  return (
    <>
      <button type="button" class="link" aria-haspopup="dialog" onClick={() => setOpen(true)}>
        Sharpen
      </button>
      {open && (
        <SharpenDialog
          {...{ purchase, to }}
          from={protection.epsilon}
          onClose={() => setOpen(false)}
        />
      )}
    </>
  );
}
