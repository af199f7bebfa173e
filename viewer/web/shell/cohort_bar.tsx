import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { FilterDialog } from "../filter/filter_dialog";
import { filterInWords } from "../gateway/gateway";
import type { Study } from "../study/study";
import { Select } from "../widgets/fields";
import { SiteDialog } from "./site_dialog";

/** The table, the sites and the filter, which hold for every view. */
export function CohortBar({ study }: { study: Study }): JSX.Element {
  const [open, setOpen] = useState<"sites" | "filter">();
  const { cohort, catalogue, changeCohort } = study;
  const sites = study.session.consortium?.sites ?? [];
  const tables = [...new Set([...(catalogue.result?.tables ?? []), cohort.table])].filter(Boolean);
  const close = (): void => setOpen(undefined);
  const stranded = cohort.table !== "" && catalogue.failure;
  return (
    <div class="cohort-bar">
      {(tables.length > 1 || stranded) && (
        <Select
          label="Table"
          options={[
            ...(stranded ? [["", "First table"] as const] : []),
            ...tables.map((table) => [table, table] as const),
          ]}
          value={cohort.table || (tables[0] ?? "")}
          onChange={(table) => changeCohort({ table })}
        />
      )}
      {(sites.length > 1 || cohort.sites.length > 0) && (
        <button type="button" aria-haspopup="dialog" onClick={() => setOpen("sites")}>
          <small>Sites</small> {cohort.sites.length > 0 ? `${cohort.sites.length} of` : "all"}{" "}
          {sites.length}
        </button>
      )}
      <div class={cohort.where ? "joined filtered" : "joined"}>
        <button
          type="button"
          aria-haspopup="dialog"
          data-tip={filterInWords(cohort) || undefined}
          onClick={() => setOpen("filter")}
        >
          <small>Filter</small> {filterInWords(cohort) || "all patients"}
        </button>
        {cohort.where && (
          <button
            type="button"
            aria-label="Remove the filter"
            onClick={() => changeCohort({ where: "" })}
          >
            ×
          </button>
        )}
      </div>
      {open === "sites" && (
        <SiteDialog
          sites={sites}
          chosen={cohort.sites}
          onApply={(chosen) => changeCohort({ sites: chosen })}
          onClose={close}
        />
      )}
      {open === "filter" && (
        <FilterDialog
          columns={catalogue.result?.columns ?? []}
          where={cohort.where}
          onApply={(where) => where !== cohort.where && changeCohort({ where })}
          onClose={close}
        />
      )}
    </div>
  );
}
