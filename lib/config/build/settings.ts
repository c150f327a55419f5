import { DEFAULT_SETTINGS } from '../../model/defaults';
import type { HttpSpec, SelfSpec, Settings } from '../../model/config';
import type { NativeSettings } from '../schema/native';
import { parsePlugin } from '../values/plugin';
import { defined, milliseconds, octal } from './convert';
import { buildNotify } from './notify';
import { buildEndpoint, buildRotation } from './stdio';

export function buildSettings(given: NativeSettings = {}): Settings {
  const { maxSize, backups } = buildRotation(given.logs);
  return defined({
    store: given.store,
    pidfile: given.pidfile,
    interval: milliseconds(given.interval, DEFAULT_SETTINGS.interval),
    daemon: given.daemon ?? DEFAULT_SETTINGS.daemon,
    log: given.log ?? (given.logfile === undefined ? DEFAULT_SETTINGS.log : 'file'),
    logfile: given.logfile,
    loglevel: given.loglevel,
    logname: given.logname ?? DEFAULT_SETTINGS.logname,
    onGiveUp: given.on_give_up ?? DEFAULT_SETTINGS.onGiveUp,
    logRotation: given.logs && { maxSize, backups },
    logEcho: given.log_echo,
    logdir: given.logdir,
    self: buildSelf(given),
    http: given.http?.flatMap(buildHttp),
    console: given.console?.flatMap((block) => block.listen?.map((address) => buildEndpoint(address, block)) ?? []),
    notify: given.notify && buildNotify(given.notify),
    identifier: given.identifier,
    rpcInterfaces: given.rpc_interfaces?.map(({ namespace = '', factory = '', options = {} }) => ({
      namespace,
      factory: parsePlugin(factory),
      options,
    })),
    ctl: given.ctl && { ...given.ctl },
  });
}

function buildSelf({ user, umask, min_fds: minFds, min_procs: minProcs }: NativeSettings): SelfSpec | undefined {
  const self = defined({ user, umask: octal(umask), minFds, minProcs });
  return Object.keys(self).length > 0 ? self : undefined;
}

function buildHttp(block: NonNullable<NativeSettings['http']>[number]): HttpSpec[] {
  const { listen = [], username, password } = block;
  const credentials = username && password ? { username, password } : undefined;
  return listen.map((address) => defined({ listen: buildEndpoint(address, block), credentials }));
}
