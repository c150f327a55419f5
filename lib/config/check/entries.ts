import { memoize } from '../../util/memoize';
import { commandKeys } from '../schema/command';
import { instanceCount } from '../schema/instances';
import { namesWhere } from '../schema/key';
import type { CommandKeys, NativeCommand, NativeEntry, NativeSupervisor, NativeWatch } from '../schema/native';
import { supervisorKeys } from '../schema/supervisor';
import {
  INSTANCE_MARK,
  itemsOf,
  type Located,
  mapFields,
  mapItems,
  type Mapping,
  mapping,
  type Place,
  placeOf,
  scalar,
  withKeys,
} from '../source/ast';
import { limitLevel, limitServices, SizeMeter, VALUE_BYTES } from '../source/limits';
import { type Problems, quote, where } from '../source/problems';
import { checkCommand, withDefaults } from './command';
import { kindOf, ownKeys } from './kinds';
import { originOf, recordOrigin } from './origins';
import { checkScript } from './script';
import { checkSection, checkValue, shown } from './section';
import { priorityOf } from './siblings';
import { checkSupervisor } from './supervisor';
import { checkWatch } from './watch';

const SUPERVISOR_KEYS = namesWhere(commandKeys, (key) => key.toSupervisor);

type SharedKeys = Pick<NativeCommand, 'socket' | 'listener'>;

/** Checks a tree of entries. After a mistake it goes on with what is left, so as to find the others. */
export class EntryChecker {
  private services = 0;
  private readonly pidfiles = new Map<string, Place>();
  private readonly instancesSize: SizeMeter;
  private readonly firstSharers = new Map<string, SharedKeys>();

  constructor(private readonly problems: Problems) {
    this.instancesSize = new SizeMeter(problems);
  }

  entry(node: Located, level: number, defaults?: CommandKeys): NativeEntry | undefined {
    limitLevel(level, node.at, this.problems);
    if (node.kind !== 'mapping')
      return this.problems.error(
        node.at,
        `an entry cannot be ${shown(node)}, write one section of keys such as name and command`,
      );
    const kind = kindOf(node, this.problems);
    if (!kind) return undefined;
    const entry = ownKeys(node, kind, this.problems);
    if (kind === 'supervisor') return this.supervisor(entry, level, defaults);
    if (kind === 'watch') return this.watch(entry);
    if (!entry.fields.has('name')) this.problems.error(entry.at, 'this service has no name, give it one');
    const instances = entry.fields.get('instances');
    return instances ? this.instances(entry, instances, level, defaults) : this.service(entry, kind, defaults);
  }

  claimPidfile(file: string | undefined, at: Place): void {
    if (file === undefined) return;
    const first = this.pidfiles.get(file);
    if (!first) this.pidfiles.set(file, at);
    // Instances are copies of one entry, so they share its place.
    else if (first === at) this.problems.error(at, 'several services get this pid file, put ${instance} in its name');
    else this.problems.error(at, `the pid file ${file} is already used at ${where(first)}, give each its own`);
  }

  private claimPidfiles(keys: CommandKeys, placeOfKey: (key: string) => Place): void {
    for (const key of ['pidfile', 'follow_pidfile'] as const) this.claimPidfile(keys[key], placeOfKey(key));
  }

  private supervisor(entry: Mapping, level: number, inherited?: CommandKeys): NativeSupervisor {
    const given = entry.fields.get('children');
    if (given?.kind !== 'list')
      this.problems.error(
        placeOf(entry, 'children'),
        'this supervisor has no children, give it some, or write children: []',
      );
    const supervisor = this.childless(withKeys(entry, (key) => key !== 'children'));
    const defaults = supervisor.defaults ? withDefaults<CommandKeys>(supervisor.defaults, inherited) : inherited;
    supervisor.children = (given?.kind === 'list' ? given.items : [])
      .flatMap((node) => this.entry(node, level + 1, defaults) ?? [])
      .sort((a, b) => priorityOf(a) - priorityOf(b));
    checkSupervisor(supervisor, level === 1, this.problems);
    return supervisor;
  }

  private childless(entry: Mapping): NativeSupervisor {
    // A name that was given and refused becomes '', which the checks of siblings pass over.
    const name = entry.fields.has('name') ? '' : supervisorKeys.entries.name.default;
    return recordOrigin({ name, ...checkSection(supervisorKeys, entry, this.problems), children: [] }, entry);
  }

  private instances(entry: Mapping, countNode: Located, level: number, defaults?: CommandKeys): NativeSupervisor {
    const supervisor = this.childless(withKeys(entry, (key) => SUPERVISOR_KEYS.includes(key)));
    const total = checkValue(instanceCount, countNode, 'instances', this.problems) ?? 1;
    limitServices(this.services + total, countNode.at, this.problems);
    limitLevel(level + 1, countNode.at, this.problems);
    const instance = (index: number): Mapping => instanceOf(entry, supervisor.name, index, this.instancesSize);
    supervisor.children = this.instancesSize.repeat(total, entry.at, (index) =>
      this.service(instance(index), 'command', defaults, supervisor.name),
    );
    // An empty pool may be scaled up, so its mistakes are reported now.
    const [first = checkCommand(instance(0), this.problems, defaults)] = supervisor.children;
    if (!('significant' in first && first.significant)) return supervisor;
    supervisor.auto_shutdown ??= 'all_or_any_failed';
    if (level > 1) supervisor.significant = true;
    return supervisor;
  }

  private service(
    entry: Mapping,
    kind: 'command' | 'script',
    defaults?: CommandKeys,
    instancesOf?: string,
  ): NativeEntry {
    limitServices(++this.services, entry.at, this.problems);
    const service =
      kind === 'command' ? checkCommand(entry, this.problems, defaults) : checkScript(entry, this.problems);
    if ('command' in service) this.claimPidfiles(service, (key) => placeOf(entry, key));
    else this.claimPidfile(service.daemon, placeOf(entry, 'daemon'));
    recordOrigin(service, entry);
    if ('command' in service) this.share(service, instancesOf ?? service.name);
    return service;
  }

  private watch(entry: Mapping): NativeWatch {
    this.services += itemsOf(entry.fields.get('steps') ?? entry).length;
    limitServices(this.services, entry.at, this.problems);
    const watch = checkWatch(entry, this.problems);
    for (const step of watch.steps) {
      this.claimPidfiles(step, (key) => originOf(step, key));
      this.share(step, step.name);
    }
    return watch;
  }

  /** Services that share a socket or a pool of listeners must give it the same settings. */
  private share(service: SharedKeys, defaultPool: string): void {
    service.listener &&= { pool: defaultPool, ...service.listener };
    const names = { socket: service.socket?.listen, listener: service.listener?.pool };
    for (const key of ['socket', 'listener'] as const) {
      const name = names[key];
      if (name === undefined) continue;
      const first = memoize(this.firstSharers, `${key} ${name}`, () => service);
      if (JSON.stringify(first[key]) === JSON.stringify(service[key])) continue;
      const other = where(originOf(first, key));
      this.problems.error(originOf(service, key), `${quote(name)} has other settings at ${other}, make them the same`);
    }
  }
}

/** The entry of one instance, with its number in place of `${instance}`. */
function instanceOf(entry: Mapping, name: string, index: number, size: SizeMeter): Mapping {
  const own = [...entry.fields].filter(([key]) => key !== 'instances' && !SUPERVISOR_KEYS.includes(key));
  return fill(mapping(entry.at, [['name', scalar(`${name}-${index}`, { ...entry.at })], ...own]));

  function fill(section: Mapping): Mapping {
    return mapFields(section, (value, key) => {
      size.add(key.length, entry.at);
      return fillValue(value);
    });
  }

  function fillValue(node: Located): Located {
    size.add(VALUE_BYTES, entry.at);
    if (node.kind === 'list') return mapItems(node, fillValue);
    if (node.kind === 'mapping') return fill(node);
    if (typeof node.value !== 'string') return node;
    const value = node.value.replace(INSTANCE_MARK, (_, offset) => String(index + Number(offset)));
    size.add(value.length, entry.at);
    return value === node.value ? node : { ...node, value };
  }
}
