/** The non-blank lines of a UTF-8 stream, each as soon as it is whole. */
export async function* lines(stream: ReadableStream<Uint8Array>): AsyncGenerator<string> {
  const reader = stream.getReader();
  const decoder = new TextDecoder();
  let pending = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const parts = decoder.decode(chunk.value, { stream: true }).split("\n");
    parts[0] = pending + parts[0];
    pending = parts.pop() ?? "";
    yield* parts.filter((line) => line.trim() !== "");
  }
  if (pending.trim() !== "") yield pending;
}
