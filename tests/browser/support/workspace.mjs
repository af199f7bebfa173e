// Steps in the explorer's workspace.

/** The address of a workspace. Each panel is `[view, settings]`. */
export function workspace(panels, shared = {}) {
  const settings = [
    ["panels", panels.map(([view], at) => `${at + 1}:${view}`).join(",")],
    ...Object.entries(shared),
    ...panels.flatMap(([, own = {}], at) =>
      Object.entries(own).map(([name, value]) => [`${at + 1}.${name}`, value]),
    ),
  ];
  return `view=explore&${new URLSearchParams(settings.map(([name, value]) => [`explore.${name}`, value]))}`;
}

export const panel = (page, number) => page.getByRole("region", { name: `Panel ${number}:` });
export const variable = (page, name) =>
  page
    .getByRole("region", { name: "Variables" })
    .getByRole("button", { name: new RegExp(`^${name} `) });
export const slot = (place, label) => place.locator(".slot", { hasText: new RegExp(`^${label} `) });

export const GAPMINDER = workspace(
  [
    [
      "scatter",
      {
        x: "gdpPercap",
        "x.log": "yes",
        y: "lifeExp",
        radius: "pop",
        colour: "continent",
        name: "country",
      },
    ],
    ["map", { place: "country", colour: "lifeExp" }],
  ],
  { scroll: "year" },
);
