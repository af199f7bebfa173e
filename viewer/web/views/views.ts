import type { View } from "../study/study";
import { CodesPage } from "./codes/page";
import { DataPage } from "./data/page";
import { GraphPage } from "./graph/page";
import { SitesPage } from "./sites/page";

/** The views, in the order of their tabs. The first is the opening screen. */
export const VIEWS: [View, ...View[]] = [
  { id: "graph", title: "Graph", Page: GraphPage },
  { id: "codes", title: "Codes", Page: CodesPage },
  { id: "data", title: "Data", Page: DataPage },
  { id: "sites", title: "Sites", Page: SitesPage },
];
