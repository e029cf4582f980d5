// The figures behind a failure rate: its interval and counts, the first failure and the trend.

import { number, plural } from "../../base/text/words.ts";
import type { Column } from "../compare/rows.ts";
import { type Content, type Markup, markup } from "../markup.ts";
import { causesText, firstFailureText, rateText, trendText } from "../rate_text.ts";
import { type Axis, shareOf } from "./axes.ts";
import { driverClass, type DriverGroup, keyedName, marker } from "./drivers.ts";
import { figuresTable, paragraph } from "./parts.ts";
import { rateAxis, varyingParameters } from "./rate_chart.ts";
import type { LayoutView, RateCell } from "./rate_lines.ts";

/** This keeps the file small, however many runs a scan has. */
const MAX_ROWS = 60;

interface RateRow {
  group: DriverGroup;
  /** What the row is about, besides its drivers: a layout, or the values of the parameters. */
  subject: string[];
  cell: RateCell;
}

/** A rate and its interval, as one row of a dot plot. */
function dot({ group, cell }: RateRow, axis: Axis): Markup {
  const at = (rate: number): string => `${+(100 * shareOf(axis, rate)).toFixed(1)}%`;
  const { rate, interval } = cell;
  return markup`<svg class="dot ${driverClass(group)}" role="img" aria-label="${rateText(cell)}">
    <title>${rateText(cell)}</title><line class="grid" x2="100%" y1="7" y2="7"/>${[
    interval &&
    markup`<line class="interval" x1="${at(interval.low)}" x2="${
      at(interval.high)
    }" y1="7" y2="7"/>`,
    marker(group, at(rate), "7"),
  ]}</svg>`;
}

function countsOf(cell: RateCell): Content {
  const { failures, attempts, fragmented, seeds, failedSeeds, otherFailures = [] } = cell;
  const causes = causesText(otherFailures);
  const notes = [
    fragmented < failures &&
    `${fragmented > 0 ? `${number(failures - fragmented)} ` : ""}not from fragmentation${
      causes && `: ${causes}`
    }`,
    failedSeeds > 0 && failedSeeds < seeds && `in ${failedSeeds} of ${plural(seeds, "seed")}`,
  ];
  return [
    `${number(failures)} of ${number(attempts)}`,
    notes.map((note) => note && markup`<small>${note}</small>`),
  ];
}

function table(
  subjects: readonly string[],
  rows: readonly RateRow[],
  { columns, hasDots }: { columns: readonly Column[]; hasDots: boolean },
): Content {
  const highest = new Set(rows.toSorted((a, b) => b.cell.rate - a.cell.rate).slice(0, MAX_ROWS));
  const shown = rows.filter((row) => highest.has(row));
  const axis = rateAxis(shown.map(({ cell }) => cell));
  const hasIntervals = shown.some(({ cell }) => cell.interval);
  const titles = [
    "Driver",
    ...subjects,
    hasIntervals ? "Failure rate (95% interval)" : "Failure rate",
    ...hasDots ? [markup`<span class="scale"><span>0%</span> ${axis.format(axis.max)}</span>`] : [],
    "Failed sets",
    "First failure",
    "Pool's trend",
  ];
  const body = shown.map((row) => {
    const { group, subject, cell } = row;
    return [
      keyedName(group, columns),
      ...subject.map((text) => markup`<span class="name">${text}</span>`),
      markup`<span class="${cell.failures > 0 ? "rate" : "faint"}">${rateText(cell)}</span>`,
      ...hasDots ? [dot(row, axis)] : [],
      countsOf(cell),
      cell.firstFailure ? firstFailureText(cell.firstFailure) : "–",
      cell.trend ? trendText(cell.trend) : "–",
    ];
  });
  return [
    markup`<div class="rate-table">${figuresTable("Failure rates", titles, body)}</div>`,
    markup`<small>First failure: the sets that had been requested from the pool by then${
      hasIntervals && ", as the median of the seeds"
    }. Pool's trend: the failure rate of all layouts together, in the first and the second half of a run.</small>`,
    rows.length > shown.length && paragraph(
      "faint",
      `These are the ${MAX_ROWS} highest of ${
        number(rows.length)
      } rates. results.csv has every run.`,
    ),
  ];
}

/** The combinations of a scan in which one layout failed. */
export function scanTable({ rates, lines }: LayoutView, columns: readonly Column[]): Content {
  const names = varyingParameters(rates.parameters).map(({ name }) => name);
  const rows = lines.flatMap(({ group, cells }) =>
    cells.flatMap((cell, combination) => {
      const subject = names.map((name) => String(rates.combinations[combination]![name]));
      return cell?.failures ? { group, subject, cell } : [];
    })
  );
  return table(names, rows, { columns, hasDots: false });
}

/** Layouts of a scenario that has one combination. A dot plot is drawn if there are rates to compare. */
export function layoutsTable(views: readonly LayoutView[], columns: readonly Column[]): Content {
  const rows = views.flatMap(({ layout, lines }) =>
    lines.flatMap(({ group, cells: [cell] }) => cell ? { group, subject: [layout.name], cell } : [])
  );
  return table(["Layout"], rows, { columns, hasDots: rows.length > 1 });
}
