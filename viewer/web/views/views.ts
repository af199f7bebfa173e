import type { View } from "../study/study";
import { CHARACTERISTIC } from "./characteristic/page";
import { CodesPage } from "./codes/page";
import { DataPage } from "./data/page";
import { FINDING } from "./finding/page";
import { GraphPage } from "./graph/page";
import { GRAVITY } from "./gravity/page";
import { HISTOGRAM } from "./histogram/page";
import { MAP } from "./map/page";
import { ModelsPage } from "./models/page";
import { PathsPage } from "./paths/page";
import { PatientsPage } from "./patients/page";
import { SCATTER } from "./scatter/page";
import { SitesPage } from "./sites/page";
import { workspaceOf } from "./workspace/page";

/** The views, in the order of their tabs. The first is the opening screen. */
export const VIEWS: [View, ...View[]] = [
  { id: "graph", title: "Graph", selects: true, Page: GraphPage },
  FINDING,
  { id: "patients", title: "Patients", local: true, selects: true, Page: PatientsPage },
  { id: "codes", title: "Codes", selects: true, Page: CodesPage },
  { id: "paths", title: "Paths", selects: true, Page: PathsPage },
  workspaceOf(() => VIEWS),
  {
    id: "models",
    title: "Models",
    reports: ["regression", "pca", "kmeans", "som"],
    Page: ModelsPage,
  },
  { id: "data", title: "Data", reports: ["describe"], Page: DataPage },
  { id: "sites", title: "Sites", Page: SitesPage },
  GRAVITY,
  SCATTER,
  HISTOGRAM,
  MAP,
  CHARACTERISTIC,
];
