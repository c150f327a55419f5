import { setImmediate as nextTurn } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { filter, firstValueFrom } from 'rxjs';
import type { ControlBackend } from '../../api/requests';
import type { Config, Settings } from '../../model/config';
import { DEFAULT_PRIORITY, DEFAULT_SUPERVISOR } from '../../model/defaults';
import type { NodeSpec, SupervisorSpec } from '../../model/spec';
import { messageOf } from '../../util/errors';
import { groupsOf } from '../processes';
import { fault } from '../xml';

type Ranked = NodeSpec & { readonly priority: number };

/** Keeps the config last read beside the running one, as supervisord does, and adds or removes one group at a time. */
export class ConfigEditor {
  isRestarting = false;
  private lastRead?: { readonly config: Config; readonly under: Settings };
  private edits: Promise<unknown> = Promise.resolve();

  constructor(private readonly backend: ControlBackend) {}

  get available(): Config {
    const { config } = this.backend.runtime;
    // Our edits reuse the `settings` object, so a different one means that the whole file has been reloaded.
    if (this.lastRead?.under !== config.settings) this.lastRead = { config, under: config.settings };
    return this.lastRead.config;
  }

  /** Reads the file without applying it. Returns the names of the added, changed and removed groups. */
  async reread(): Promise<string[][]> {
    const config = await this.read();
    const { root, settings } = this.backend.runtime.config;
    this.lastRead = { config, under: settings };
    const [before, after] = [nodesByGroup(root), nodesByGroup(config.root)];
    return [
      [...after.keys()].filter((name) => !before.has(name)),
      [...after.keys()].filter((name) => before.has(name) && !isDeepStrictEqual(before.get(name), after.get(name))),
      [...before.keys()].filter((name) => !after.has(name)),
    ];
  }

  add(name: string): Promise<true> {
    return this.edit((running, { root }) => {
      const available = nodesByGroup(root);
      const node = available.get(name);
      if (!node) throw fault('BAD_NAME', name);
      if (nodesByGroup(running).has(name)) throw fault('ALREADY_ADDED', name);
      if (running.kind !== 'supervisor' || node.path !== `${running.path}/${name}`) return refuseRootChange();
      return { ...running, children: childrenWith(node, running, [...available.keys()]) };
    });
  }

  remove(name: string): Promise<true> {
    return this.edit((running) => {
      const group = groupsOf(running).find((candidate) => candidate.name === name);
      if (!group) throw fault('BAD_NAME', name);
      const states = group.processes.map(({ service }) => this.backend.runtime.tree.stateOf(service.path).state);
      if (!states.every((state) => ['stopped', 'exited', 'failed'].includes(state))) throw fault('STILL_RUNNING', name);
      if (running.kind !== 'supervisor') return refuseRootChange();
      return { ...running, children: running.children.filter((child) => child !== group.node) };
    });
  }

  /** Resolves once the file has loaded. The stop and the fresh start continue in the background. */
  async restart(): Promise<true> {
    const config = await this.read();
    if (this.isRestarting) return true;
    this.isRestarting = true;
    // The reply must go out first, since a changed address closes the connection of the client that asked.
    this.serially(() => nextTurn().then(() => this.startAfresh(config)))
      .catch((error: unknown) => this.backend.runtime.log('error', `the restart failed: ${messageOf(error)}`))
      .finally(() => (this.isRestarting = false));
    return true;
  }

  private async startAfresh(config: Config): Promise<void> {
    const { runtime } = this.backend;
    await runtime.awaitSnapshot(runtime.tree.stop({ kind: 'operator', action: 'restart' }));
    // Passing through a tree that shares no node with the real one clears every hold, failure and finished job.
    const name = `not ${runtime.config.root.name} or ${config.root.name}`;
    const root: SupervisorSpec = { ...DEFAULT_SUPERVISOR, name, path: name, children: [] };
    const { survivors } = await runtime.reconfigurer.reconfigure({ ...runtime.config, root });
    for (const survivor of survivors) runtime.log('error', survivor);
    await this.backend.reload(config, true);
    void runtime.cycle();
  }

  private read(): Promise<Config> {
    return this.backend.readConfig().catch((error: unknown) => {
      throw fault('CANT_REREAD', withoutQuotes(messageOf(error)));
    });
  }

  /** Reloads the running config with a changed root. Like supervisord, it refuses nothing and waits for no service. */
  private edit(change: (running: NodeSpec, available: Config) => NodeSpec): Promise<true> {
    const { runtime } = this.backend;
    return this.serially<true>(async () => {
      await runtime.reconcile();
      const { available } = this;
      const { root, expandedEnv } = runtime.config;
      const edited = change(root, available);
      const config = {
        ...runtime.config,
        root: edited,
        // Only a tree that is as its file says can be built again from that file.
        builder: isDeepStrictEqual(edited, available.root) ? available.builder : undefined,
        expandedEnv: { ...expandedEnv, ...available.expandedEnv },
      };
      const adopted$ = runtime.tree.changed$.pipe(filter(() => runtime.config.root === edited));
      await Promise.race([firstValueFrom(adopted$, { defaultValue: undefined }), this.backend.reload(config, true)]);
      await nextTurn();
      return true;
    });
  }

  /** Runs edits one at a time, since each builds on the result of the one before. */
  private serially<Result>(work: () => Promise<Result>): Promise<Result> {
    const result = this.edits.then(work);
    this.edits = result.catch(() => undefined);
    return result;
  }
}

function nodesByGroup(root: NodeSpec): Map<string, Ranked> {
  return new Map(groupsOf(root).map(({ name, node }) => [name, ranked(node)]));
}

/** A node has a priority only if some sibling has, so without this a new group could make all others look changed. */
function ranked(node: NodeSpec): Ranked {
  return { ...node, priority: node.priority ?? DEFAULT_PRIORITY };
}

/** As in supervisord, a new group goes last among its priority. Under an ordered strategy, the file's order decides. */
function childrenWith(added: Ranked, { children, strategy }: SupervisorSpec, inFile: readonly string[]): NodeSpec[] {
  const siblings = children.map(ranked);
  const later = new Set(inFile.slice(inFile.indexOf(added.name)));
  const index = siblings.findIndex(({ name, priority }) =>
    strategy === 'one_for_one' ? priority > added.priority : later.has(name),
  );
  const all = siblings.toSpliced(index === -1 ? Infinity : index, 0, added);
  // When all priorities are the default, loading the file would leave them unset.
  return all.every(({ priority }) => priority === DEFAULT_PRIORITY)
    ? all.map((node) => ({ ...node, priority: undefined }))
    : all;
}

/** The secrets of a config that does not load are unknown, so all that its errors quote is removed. */
function withoutQuotes(errors: string): string {
  // Text in brackets comes from a parser library, which may quote the file without quotation marks.
  const bare = errors.replace(/".*"/g, '"***"').replace(/ \(.*\)/g, '');
  return bare === errors ? errors : `${bare}\n"simplevisor-ts check_configuration" gives the errors in full`;
}

function refuseRootChange(): never {
  throw fault('FAILED', 'that would change the root of the tree, which takes "simplevisor-ts reload"');
}
