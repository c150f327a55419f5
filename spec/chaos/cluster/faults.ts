import type { Dice } from '../dice';
import type { EtcdMember } from './etcd-member';
import type { Machine } from './machine';
import type { NetworkHost } from './network';
import type { Site } from './site';

export type Target = Machine | EtcdMember;

export interface Scene {
  readonly site: Site;
  readonly dice: Dice;
  /** Spoils the test on purpose, to show that it can fail. */
  readonly freezesGuards: boolean;
  /** Each gives one that is free, more often than not a holder or the leader. It stays taken until the fault is mended. */
  machine(): Machine | undefined;
  member(): EtcdMember | undefined;
}

export interface Fault {
  readonly target: Target;
  readonly detail?: string;
  mend(): unknown;
}

type Strike = (scene: Scene) => Promise<Fault | undefined>;

const onMachine =
  (strike: (machine: Machine, scene: Scene) => Promise<Omit<Fault, 'target'>> | Omit<Fault, 'target'>): Strike =>
  async (scene) => {
    const target = scene.machine();
    return target && { target, ...(await strike(target, scene)) };
  };

const onMember =
  (strike: (member: EtcdMember, scene: Scene) => Promise<Omit<Fault, 'target'>> | Omit<Fault, 'target'>): Strike =>
  async (scene) => {
    const target = scene.member();
    return target && { target, ...(await strike(target, scene)) };
  };

/** Cuts a host off from all the others, or from all but one. */
function partition(host: NetworkHost, others: EtcdMember[], { site, dice }: Scene) {
  const [spared, isPartial] = [dice.pick(others), dice.percent(30)];
  const lost = others.filter((each) => !isPartial || each !== spared);
  const way = dice.pick(['both ways', 'both ways', 'outwards', 'inwards']);
  const isSilent = dice.percent(70);
  const cuts = lost.flatMap((other) => [
    ...(way === 'inwards' ? [] : [{ from: host, to: other.host, isSilent }]),
    ...(way === 'outwards' ? [] : [{ from: other.host, to: host, isSilent }]),
  ]);
  const detail = `from ${lost.map(({ name }) => name).join(' and ')}, ${way}${isSilent ? ', silently' : ''}`;
  return { detail, mend: site.network.cut(cuts) };
}

export const FAULTS: Record<string, Strike> = {
  'machine-partition': onMachine(({ host }, scene) => partition(host, scene.site.members, scene)),
  'machine-crash': onMachine(async (machine) => {
    await machine.crash();
    return { mend: () => machine.boot() };
  }),
  'daemon-kill': onMachine(async (machine) => {
    await machine.endDaemon();
    return { mend: () => machine.startDaemon() };
  }),
  'daemon-freeze': onMachine((machine, { freezesGuards }) => {
    machine.freeze();
    const signalGuard = freezesGuards ? machine.signalGuard('STOP') : undefined;
    return {
      mend() {
        signalGuard?.('CONT');
        machine.thaw();
      },
    };
  }),
  // The daemon must stand in for the guard that it has lost.
  'guard-kill-and-partition': onMachine((machine, scene) => {
    machine.signalGuard('KILL');
    return partition(machine.host, scene.site.members, scene);
  }),
  'etcd-partition': onMember((member, scene) => {
    const peers = scene.site.members.filter((each) => each !== member);
    return partition(member.host, peers, scene);
  }),
  'etcd-kill': onMember(async (member) => {
    await member.kill();
    return { mend: () => member.start() };
  }),
  'etcd-freeze': onMember((member) => {
    member.freeze();
    return { mend: () => member.thaw() };
  }),
};
