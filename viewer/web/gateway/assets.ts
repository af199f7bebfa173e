// The app's own files: on the gateway, or inside a report. A report holds the notices, and those
// whose names start with its command's name and "_".

export function embeddedAsset(name: string): Uint8Array<ArrayBuffer> | undefined {
  const base64 = document.querySelector(`script[data-asset="${name}"]`)?.textContent;
  return base64 ? Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0)) : undefined;
}

export function assetUrl(name: string): string {
  const bytes = embeddedAsset(name);
  const type = name.endsWith(".js") ? "text/javascript" : "";
  return bytes ? URL.createObjectURL(new Blob([bytes], { type })) : `/${name}`;
}

export function logoUrl(): string | undefined {
  return document.querySelector<HTMLLinkElement>('link[rel="icon"]')?.href;
}
