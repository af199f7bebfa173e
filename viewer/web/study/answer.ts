import type { DescMessage, MessageShape } from "@bufbuild/protobuf";
import { anyUnpack } from "@bufbuild/protobuf/wkt";
import { useContext, useEffect, useMemo, useRef, useState } from "preact/hooks";
import { type Ask, GatewayFailure, Priced, type Question } from "../gateway/gateway";
import { asNeeded } from "../gateway/kept_groups";
import type { Progress } from "../generated/cohortmap/v1/query_pb";
import { HostContext } from "./host";
import { type Names, NamesContext, NO_NAMES, withNames } from "./names";
import type { Sourced } from "./protection";
import { listIn, noteBudget, type Offer, offers, type Purchase, purchases } from "./spending";

export interface Answer<Result> {
  waiting: boolean;
  /** While waiting, the result of the previous question. */
  result?: Result;
  /** While waiting, a rough answer to this question, without sites or provenance. */
  preview?: Result;
  failure?: GatewayFailure;
  /** With a `failure` that is only a price. */
  offer?: Offer;
  /** The latest progress of each site, the most recent last. */
  progress: Progress[];
  retry(): void;
  cancel(): void;
}

interface Outcome<Result> {
  key: string;
  result?: Result;
  failure?: GatewayFailure;
}

/** Quick changes of the controls become one question, as each one enters the sites' audit logs. */
const SETTLE_MS = 250;

function useNamed<Result extends object>(
  result: Result | undefined,
  names: Names,
): Result | undefined {
  return useMemo(() => result && withNames(result, names), [result, names]);
}

/** The researcher's say holds for one asking of one question, and for no other. */
function usePayment<Request extends DescMessage, Result extends DescMessage>(
  ask: Ask,
  question: Question<Request, Result> | undefined,
) {
  const asked = question && JSON.stringify([question.request, question.cohort]);
  const unspent = useRef<{ asked?: string; epsilon: number } | undefined>(undefined);
  const [payments, setPayments] = useState(0);
  const purchase = useMemo(
    (): Purchase | undefined =>
      question && {
        analysis: question.requestType.name.replace(/Request$/, "").toLowerCase(),
        quote: (epsilon, signal) =>
          ask({ ...question, epsilon }, () => {}, signal).then(
            () => undefined,
            (error: unknown) => (error instanceof Priced ? error.quote : Promise.reject(error)),
          ),
        spend: (epsilon) => {
          unspent.current = { asked, epsilon };
          setPayments((count) => count + 1);
        },
      },
    [asked],
  );
  const take = (): { epsilon?: number; spend?: boolean } => {
    const say = unspent.current;
    unspent.current = undefined;
    return say && say.asked === asked ? { epsilon: say.epsilon, spend: true } : {};
  };
  return { purchase, payments, take };
}

/** Makes a price known to the budget's button, and a result's purchase to its strip of sites. */
function useOffer(
  purchase: Purchase | undefined,
  result: object | undefined,
  failure: GatewayFailure | undefined,
): Offer | undefined {
  const quote = failure instanceof Priced ? failure.quote : undefined;
  const offer = useMemo(() => quote && purchase && { quote, purchase }, [quote, purchase]);
  const { protection } = (result ?? {}) as Partial<Sourced>;
  if (protection && purchase) purchases.set(protection, purchase);
  useEffect(() => offer && listIn(offers, offer), [offer]);
  useEffect(() => noteBudget(quote?.protection ?? protection), [quote, protection]);
  return offer;
}

/** Asks `question` whenever its content changes, and cancels what is no longer wanted. */
export function useAnswer<Request extends DescMessage, Result extends DescMessage>(
  ask: Ask,
  given: Question<Request, Result> | undefined,
): Answer<MessageShape<Result>> {
  const question = given && { ...given, cohort: asNeeded(given.cohort, given.request) };
  const [attempt, setAttempt] = useState(0);
  const [outcome, setOutcome] = useState<Outcome<MessageShape<Result>>>();
  const [rough, setRough] = useState<Outcome<MessageShape<Result>>>();
  const [progress, setProgress] = useState<Progress[]>([]);
  const running = useRef<AbortController | undefined>(undefined);
  const paced = useContext(HostContext)?.playing;
  const { purchase, payments, take } = usePayment(ask, question);
  const key = question && JSON.stringify([question.request, question.cohort, attempt, payments]);

  useEffect(() => {
    if (!question || !key) return;
    const controller = new AbortController();
    const settle = (ending: Omit<Outcome<MessageShape<Result>>, "key">): void => {
      if (!controller.signal.aborted) setOutcome({ key, ...ending });
    };
    const note = (step: Progress): void => {
      if (controller.signal.aborted) return;
      if (step.preview) setRough({ key, result: anyUnpack(step.preview, question.resultType) });
      else setProgress((steps) => [...steps.filter(({ site }) => site !== step.site), step]);
    };
    const terms = take();
    const timer = setTimeout(
      () =>
        ask({ ...question, ...terms }, note, controller.signal).then(
          (result) => settle({ result }),
          (error: unknown) => settle({ failure: GatewayFailure.from(error) }),
        ),
      running.current && !paced && !terms.spend ? SETTLE_MS : 0,
    );
    running.current = controller;
    setProgress([]);
    setRough(undefined);
    return () => {
      clearTimeout(timer);
      controller.abort();
    };
  }, [key]);

  // An overlay sends the consortium's result back as a question, so it must stay as it came.
  const readable = useContext(NamesContext);
  const names = question?.consortium ? NO_NAMES : readable;
  const [result, preview] = [useNamed(outcome?.result, names), useNamed(rough?.result, names)];
  const current = outcome?.key === key;
  const failure = current ? outcome?.failure : undefined;
  const offer = useOffer(purchase, current ? result : undefined, failure);
  return {
    waiting: key !== undefined && !current,
    result: key === undefined ? undefined : result,
    preview: !current && rough?.key === key ? preview : undefined,
    failure,
    offer,
    progress,
    retry: () => setAttempt((count) => count + 1),
    cancel: () => {
      running.current?.abort();
      const stopped = new GatewayFailure("The sites were told to stop.", "cancelled");
      if (key) setOutcome({ key, failure: stopped });
    },
  };
}
