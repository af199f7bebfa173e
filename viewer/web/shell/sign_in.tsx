import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { GatewayFailure } from "../gateway/gateway";
import { type OpenSession, signIn } from "../gateway/http";

export function SignIn({ onOpen }: { onOpen(session: OpenSession): void }): JSX.Element {
  const [token, setToken] = useState("");
  const [busy, setBusy] = useState(false);
  const [refusal, setRefusal] = useState("");
  const submit = (event: Event): void => {
    event.preventDefault();
    setBusy(true);
    signIn(token.trim())
      .then(onOpen, (error: unknown) => setRefusal(GatewayFailure.from(error).message))
      .finally(() => setBusy(false));
  };
  return (
    <div class="notice">
      <form class="card" onSubmit={submit}>
        <h2>Sign in</h2>
        <p>Paste the personal token that your consortium's coordinator gave you.</p>
        <label class="field">
          <span>Token</span>
          <input
            type="password"
            autocomplete="current-password"
            required
            value={token}
            onInput={(event) => setToken(event.currentTarget.value)}
          />
        </label>
        {refusal && (
          <p class="caution message" role="alert">
            {refusal}
          </p>
        )}
        <button type="submit" class="primary" disabled={busy}>
          Sign in
        </button>
        <p class="hint">Each site records the questions that you ask, under your name.</p>
      </form>
    </div>
  );
}
