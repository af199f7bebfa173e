/** Resolves to what `work` gives, and the milliseconds that it took. */
export async function timed(work) {
  const started = performance.now();
  return [await work(), performance.now() - started];
}
