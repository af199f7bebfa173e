// The app's own files: on the gateway, or inside a report. A report holds the notices, and those
// whose names start with its command's name and "_".

export function embeddedAsset(name: string): Uint8Array<ArrayBuffer> | undefined {
  const base64 = document.querySelector(`script[data-asset="${name}"]`)?.textContent;
  return base64 ? Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0)) : undefined;
}

const urls = new Map<string, string>();

export function assetUrl(name: string): string {
  const known = urls.get(name);
  if (known) return known;
  const bytes = embeddedAsset(name);
  const type = name.endsWith(".js") ? "text/javascript" : "";
  const url = bytes ? URL.createObjectURL(new Blob([bytes], { type })) : `/${name}`;
  urls.set(name, url);
  return url;
}

export function logoUrl(): string | undefined {
  return document.querySelector<HTMLLinkElement>('link[rel="icon"]')?.href;
}
