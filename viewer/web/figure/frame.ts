import type { RefObject } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";

export interface Size {
  width: number;
  height: number;
}

/** The root font size at which one pixel of a figure is one CSS pixel. */
const BASE_FONT_PX = 14;

/** An element's size in a figure's pixels, which grow with the page's type on a large screen. */
export function useFrame(): [RefObject<HTMLDivElement | null>, Size | undefined] {
  const element = useRef<HTMLDivElement>(null);
  const [size, setSize] = useState<Size>();
  useLayoutEffect(() => {
    const observer = new ResizeObserver(([entry]) => {
      if (!entry || entry.contentRect.width === 0) return;
      const font = Number.parseFloat(getComputedStyle(document.documentElement).fontSize);
      const { width, height } = entry.contentRect;
      setSize({ width: (width * BASE_FONT_PX) / font, height: (height * BASE_FONT_PX) / font });
    });
    if (element.current) observer.observe(element.current);
    return () => observer.disconnect();
  }, []);
  return [element, size];
}
