// Keeps the address in step with the browser's location and history.
import { type ReadonlySignal, signal } from "@preact/signals";
import { type Address, formatAddress, parseAddress } from "../study/address";

export interface Navigation {
  address: ReadonlySignal<Address>;
  go(to: Address): void;
}

export function followLocation(): Navigation {
  // The key has become a cookie; it must not reach a bookmark or a shared link.
  history.replaceState(null, "", location.pathname + location.hash);
  const address = signal(parseAddress(location.hash));
  addEventListener("popstate", () => {
    address.value = parseAddress(location.hash);
  });
  return {
    address,
    go: (to) => {
      if (formatAddress(to) === formatAddress(address.value)) return;
      history.pushState(null, "", formatAddress(to));
      address.value = to;
    },
  };
}
