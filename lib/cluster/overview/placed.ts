import { listOf } from '../../model/event-text';
import { isWithin, parentOf } from '../../model/spec-tree';
import type { Finding, PlacedStatus } from '../../query/cluster-status';
import { escapeControls } from '../../util/format';
import { memoize } from '../../util/memoize';
import type { ClusterView, EntryView } from '../view';
import { counted, type Machine } from './machines';

const NAMES_SHOWN = 5;

/** The living machines that have an entry, by the digest of its config there. */
type Configs = Map<string, string[]>;

const noConfigs = (): Configs => new Map();

/** The entries that the living machines place, and those of the reader's own config. */
export function placedStatusesOf(
  view: ClusterView,
  machines: readonly Machine[],
  own: readonly string[],
): PlacedStatus[] {
  const configs = new Map(own.map((path) => [path, noConfigs()]));
  for (const { node } of machines)
    for (const { path, digest } of view.machines.get(node)?.entries ?? [])
      memoize(memoize(configs, path, noConfigs), digest, () => []).push(node);
  const withUnplaced = machines.filter(({ alive, summary }) => alive && summary?.unplaced.length);
  return [...configs.keys()].sort().map((path) => {
    const entry = view.entry(path);
    const shown = escapeControls(path);
    const unplacedOn = withUnplaced.flatMap(({ node, summary }) => (summary?.unplaced.includes(shown) ? node : []));
    const groups = [...(configs.get(path)?.values() ?? [])];
    const missingOn = lackingOf(view, path, groups).filter((node) => !unplacedOn.includes(node));
    const disagreements = disagreementsOf(shown, groups, unplacedOn, missingOn);
    return {
      path: shown,
      node: entry.holder?.node ?? null,
      held: entry.holds.paths.includes(path),
      configs_differ: disagreements.length > 0,
      ...counted([...absencesOf(path, entry), ...disagreements]),
    };
  });
}

/** The machines of one group have one `one_of`, so the first speaks for them all. */
function lackingOf(view: ClusterView, path: string, groups: readonly string[][]): string[] {
  const oneOfOn = (node = ''): string[] | undefined =>
    view.machines.get(node)?.entries.find((each) => each.path === path)?.oneOf;
  return [...new Set(groups.flatMap(([first]) => view.lacking(path, oneOfOn(first))))].sort();
}

function absencesOf(path: string, { holder, holds, last }: EntryView): Finding[] {
  const uppermost = holds.paths.filter((held) => !holds.paths.includes(parentOf(held)) && isWithin(held, path));
  const stops = uppermost.map((held) => ({
    text: escapeControls(`${held} was stopped by an operator`),
    critical: false,
  }));
  if (holder || holds.paths.includes(path)) return stops;
  const why = last && `, since ${last.reason ?? `the lease of ${last.node} ran out`}`;
  return [{ text: escapeControls(`${path} runs on no machine${why ?? ''}`), critical: true }, ...stops];
}

/** With no placement on one machine there are two copies, which is worse than two versions that take turns. */
function disagreementsOf(
  path: string,
  groups: readonly string[][],
  unplacedOn: readonly string[],
  missingOn: readonly string[],
): Finding[] {
  const names = (nodes: readonly string[]): string => listOf(nodes, NAMES_SHOWN);
  const findings: Finding[] = [];
  if (unplacedOn.length > 0 && groups.length > 0) {
    const text = `${path} has a placement on ${names(groups.flat())}, and none on ${names(unplacedOn)}`;
    findings.push({ text, critical: true });
  }
  if (missingOn.length > 0) {
    const text = `${path} is not in the config of ${names(missingOn)}; add it there, or say in one_of where it may run`;
    findings.push({ text, critical: false });
  }
  if (groups.length > 1) {
    const sides = groups.map((nodes) => `one on ${names(nodes)}`);
    findings.push({
      text: `${path} has ${groups.length} configs: ${sides.slice(0, NAMES_SHOWN).join('; ')}`,
      critical: false,
    });
  }
  return findings;
}
