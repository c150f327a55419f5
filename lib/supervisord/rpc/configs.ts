import { setImmediate as nextTurn } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { filter, firstValueFrom } from 'rxjs';
import type { ControlBackend } from '../../api/requests';
import { DEFAULT_PRIORITY, DEFAULT_SUPERVISOR } from '../../model/defaults';
import { messageOf } from '../../util/errors';
import type { Config, Settings } from '../../model/config';
import type { NodeSpec, SupervisorSpec } from '../../model/spec';
import { groupsOf } from '../processes';
import { fault } from '../xml';

type Ranked = NodeSpec & { readonly priority: number };

/** supervisord has two configs: the one that runs, and the one last read, from which groups are added one by one. */
export class Configs {
  isRestarting = false;
  private lastRead?: { readonly config: Config; readonly under: Settings };
  private edits: Promise<unknown> = Promise.resolve();

  constructor(private readonly owner: ControlBackend) {}

  get available(): Config {
    const { config } = this.owner.runtime;
    // Our edits keep the very settings, so other ones mean that the whole file has been loaded since.
    if (this.lastRead?.under !== config.settings) this.lastRead = { config, under: config.settings };
    return this.lastRead.config;
  }

  /** Changes nothing that runs. Returns the names of the groups that were added, changed and removed. */
  async reread(): Promise<string[][]> {
    const config = await this.read();
    const { root, settings } = this.owner.runtime.config;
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
      if (running.kind !== 'supervisor' || node.path !== `${running.path}/${name}`) return noEdit();
      return { ...running, children: childrenWith(node, running, [...available.keys()]) };
    });
  }

  remove(name: string): Promise<true> {
    return this.edit((running) => {
      const group = groupsOf(running).find((candidate) => candidate.name === name);
      if (!group) throw fault('BAD_NAME', name);
      const states = group.processes.map(({ service }) => this.owner.runtime.tree.stateOf(service.path).state);
      if (!states.every((state) => ['stopped', 'exited', 'failed'].includes(state))) throw fault('STILL_RUNNING', name);
      if (running.kind !== 'supervisor') return noEdit();
      return { ...running, children: running.children.filter((child) => child !== group.node) };
    });
  }

  /** Resolves once the file has been found good. The stop and the fresh start go on from there. */
  async restart(): Promise<true> {
    const config = await this.read();
    if (this.isRestarting) return true;
    this.isRestarting = true;
    // A turn later, since a changed address hangs up on the client that asked.
    this.inTurn(() => nextTurn().then(() => this.startAfresh(config)))
      .catch((error: unknown) => this.owner.runtime.log('error', `the restart failed: ${messageOf(error)}`))
      .finally(() => (this.isRestarting = false));
    return true;
  }

  private async startAfresh(config: Config): Promise<void> {
    const { runtime } = this.owner;
    await runtime.finish(runtime.tree.stop({ kind: 'operator', action: 'restart' }));
    // A tree that shares no node with the real one makes us forget every hold, failure and finished job.
    const name = `not ${runtime.config.root.name} or ${config.root.name}`;
    const root: SupervisorSpec = { ...DEFAULT_SUPERVISOR, name, path: name, children: [] };
    const { survivors } = await runtime.reconfigure({ ...runtime.config, root });
    for (const survivor of survivors) runtime.log('error', survivor);
    await this.owner.reload(config);
    void runtime.cycle();
  }

  private read(): Promise<Config> {
    return this.owner.readConfig().catch((error: unknown) => {
      throw fault('CANT_REREAD', unquoted(messageOf(error)));
    });
  }

  /** Reloads the running config with another root, and waits for nothing to be ready. */
  private edit(change: (running: NodeSpec, available: Config) => NodeSpec): Promise<true> {
    const { runtime } = this.owner;
    return this.inTurn<true>(async () => {
      await runtime.reconcile();
      const { available } = this;
      const { root, expandedEnv } = runtime.config;
      const config = {
        ...runtime.config,
        root: change(root, available),
        expandedEnv: { ...expandedEnv, ...available.expandedEnv },
      };
      const adopted$ = runtime.tree.changed$.pipe(filter(() => runtime.config === config));
      await Promise.race([firstValueFrom(adopted$, { defaultValue: undefined }), this.owner.reload(config)]);
      await nextTurn();
      return true;
    });
  }

  /** Each builds on the one before. */
  private inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    const result = this.edits.then(work);
    this.edits = result.catch(() => undefined);
    return result;
  }
}

function nodesByGroup(root: NodeSpec): Map<string, Ranked> {
  return new Map(groupsOf(root).map(({ name, node }) => [name, ranked(node)]));
}

/** A node has a priority only once some sibling has, so a newcomer's would make every other group look changed. */
function ranked(node: NodeSpec): Ranked {
  return { ...node, priority: node.priority ?? DEFAULT_PRIORITY };
}

/** As in supervisord, a newcomer is the last of its priority. Where the strategy goes by order, the file decides. */
function childrenWith(newcomer: Ranked, { children, strategy }: SupervisorSpec, inFile: readonly string[]): NodeSpec[] {
  const siblings = children.map(ranked);
  const later = new Set(inFile.slice(inFile.indexOf(newcomer.name)));
  const place = siblings.findIndex(({ name, priority }) =>
    strategy === 'one_for_one' ? priority > newcomer.priority : later.has(name),
  );
  const all = siblings.toSpliced(place === -1 ? Infinity : place, 0, newcomer);
  // With no ranks to keep apart, they are as a reading of the file would leave them.
  return all.every(({ priority }) => priority === DEFAULT_PRIORITY)
    ? all.map((node) => ({ ...node, priority: undefined }))
    : all;
}

/** In a config that does not load there is no knowing which words are secrets, so its errors are sent with none. */
function unquoted(errors: string): string {
  // What stands in brackets is a parser's own account, which quotes as it pleases.
  const bare = errors.replace(/".*"/g, '"***"').replace(/ \(.*\)/g, '');
  return bare === errors ? errors : `${bare}\n"simplevisor-ts check_configuration" gives the errors in full`;
}

function noEdit(): never {
  throw fault('FAILED', 'that would change the root of the tree, which takes "simplevisor-ts reload"');
}
