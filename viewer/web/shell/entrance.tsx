import type { JSX } from "preact";
import { useCallback, useEffect, useState } from "preact/hooks";
import { type Ask, GatewayFailure } from "../gateway/gateway";
import { askGateway, fetchSession, type OpenSession, signOut } from "../gateway/http";
import { Notice } from "../widgets/notice";
import type { Navigation } from "./location";
import { Shell } from "./shell";
import { SignIn } from "./sign_in";

/** Shows the shell to someone who is let in, and to anyone else the way in. */
export function Entrance({ navigation }: { navigation: Navigation }): JSX.Element {
  const [state, setState] = useState<OpenSession | GatewayFailure>();
  const fail = useCallback((error: unknown) => setState(GatewayFailure.from(error)), []);
  const enter = useCallback(() => fetchSession().then(setState, fail), [fail]);
  useEffect(() => void enter(), [enter]);

  // A passing fault leaves the open page standing; a token that has ended closes it.
  const refreshSession = useCallback(
    () =>
      fetchSession().then(setState, (error: unknown) => {
        if (GatewayFailure.from(error).kind !== "denied") throw error;
        fail(error);
      }),
    [fail],
  );
  const ask: Ask = (...question) =>
    askGateway(...question).catch(async (error: unknown) => {
      if (GatewayFailure.from(error).kind === "denied") await refreshSession();
      throw error;
    });

  if (state && !(state instanceof GatewayFailure)) {
    return (
      <Shell
        session={state}
        ask={ask}
        navigation={navigation}
        refreshSession={refreshSession}
        onSignOut={() => signOut().then(() => fail(new GatewayFailure("", "denied")), fail)}
      />
    );
  }
  const denied = state?.kind === "denied";
  const hosted = location.protocol === "https:";
  return (
    <main class="entrance">
      <h1 class="brand">
        <img src="/favicon.svg" alt="" /> cohortmap
      </h1>
      <p>The patients of many hospitals as one picture. No record leaves its hospital.</p>
      {!state && <progress aria-label="Opening" />}
      {denied && hosted && <SignIn onOpen={setState} />}
      {denied && !hosted && (
        <Notice title="Open the link that the command printed">
          <p>
            This viewer admits only the browser that opens the link printed by{" "}
            <code>cohortmap view</code> or <code>cohortmap demo</code>. The link is new each time
            the command starts.
          </p>
        </Notice>
      )}
      {state && !denied && (
        <Notice title="The consortium cannot be reached" failed>
          <p class="message">{state.message}</p>
          <button type="button" onClick={enter}>
            Try again
          </button>
        </Notice>
      )}
    </main>
  );
}
