import type { Config } from '../../model/config';
import type { ServiceSpec } from '../../model/spec';
import type { Runtime } from '../../runtime/runtime';
import { fullNameOf, groupsOf, type Processes, splitName, type SupervisordProcess } from '../processes';
import { fault, FAULTS, type Struct } from '../xml';
import { asFault } from './method';

interface Index {
  readonly config: Config;
  readonly groups: Map<string, Processes>;
  readonly byName: Map<string, SupervisordProcess>;
}

/** Finds groups and processes by the names that clients use, or throws BAD_NAME. */
export class ProcessLookup {
  private known?: Index;

  constructor(private readonly runtime: Runtime) {}

  /** In start order. */
  get all(): SupervisordProcess[] {
    return [...this.index().groups.values()].flat();
  }

  group(name: string): Processes {
    const group = this.index().groups.get(name);
    if (!group) throw fault('BAD_NAME', name);
    return group;
  }

  process(name: string): SupervisordProcess {
    const { byName } = this.index();
    const process = byName.get(name) ?? byName.get(`${name}:${name}`);
    if (!process) throw fault('BAD_NAME', name);
    return process;
  }

  /** The members, if the name is of the form `group:*`. */
  wholeGroup(fullName: string): Processes | undefined {
    const { group, name } = splitName(fullName);
    return name === undefined ? this.index().groups.get(group) : undefined;
  }

  private index(): Index {
    const { config } = this.runtime;
    if (this.known?.config === config) return this.known;
    const groups = groupsOf(config.root);
    const processes = groups.flatMap((group) => group.processes);
    return (this.known = {
      config,
      groups: new Map(groups.map((group) => [group.name, group.processes])),
      byName: new Map(processes.map((process) => [`${process.group}:${process.name}`, process])),
    });
  }
}

type Act = (service: ServiceSpec, fullName: string) => unknown;

/** Acts on one process, and returns its entry in the result of a call on many. */
export async function resultFor({ name, group, service }: SupervisordProcess, act: Act): Promise<Struct> {
  try {
    await act(service, fullNameOf({ group, name }));
    return { name, group, status: FAULTS.SUCCESS, description: 'OK' };
  } catch (error) {
    const { code, message } = asFault(error);
    return { name, group, status: code, description: message };
  }
}

/** Compares without regard to locale, as Python does. */
export function compareText(a: string, b: string): number {
  return a < b ? -1 : Number(a > b);
}
