import type { NativeSettings } from '../schema/native';
import { logTargetOf, settingsKeys } from '../schema/settings';
import { type Located, placeOf } from '../source/ast';
import { type Problems, quote } from '../source/problems';
import { isLocal, parseEndpoint } from '../values/endpoint';
import { canNeverMatch, NEVER_MATCHES } from '../values/password';
import { checkCluster } from './cluster';
import { checkNotifySettings } from './notify';
import { originOf, wasGiven } from './origins';
import { checkNested, requireKeys } from './section';
import { checkSocketFile } from './stdio';

type ListenBlock = NonNullable<NativeSettings['http']>[number];

const OWN_NAMESPACES = ['supervisor', 'system'];
const EVERY_INTERFACE = /^tcp:\/\/(?:\*?|0\.0\.0\.0|\[::\]):/i;

export function checkSettings(section: Located | undefined, problems: Problems): NativeSettings | undefined {
  const settings = section && checkNested(settingsKeys, section, 'simplevisor', problems);
  if (!settings || section.kind !== 'mapping') return undefined;

  const log = logTargetOf(settings);
  for (const key of ['logfile', 'logs'] as const) {
    if (settings[key] && log !== 'file') {
      problems.warn(placeOf(section, key), `${key} has no effect while log is ${log}, set log to file`);
    }
  }
  const taken = new Set<string>();
  checkHttp(settings.http ?? [], taken, problems);
  checkConsole(settings.console ?? [], taken, problems);
  if (settings.notify) checkNotifySettings(settings.notify, section, problems);
  if (settings.cluster) checkCluster(settings.cluster, problems);
  checkRpcInterfaces(settings.rpc_interfaces ?? [], problems);
  return settings;
}

function checkHttp(blocks: readonly ListenBlock[], taken: Set<string>, problems: Problems): void {
  for (const block of blocks) {
    const complain = (key: string, message: string): void => problems.error(originOf(block, key), message);
    const hasLogin = wasGiven(block, 'username') || wasGiven(block, 'password');
    requireKeys(block, 'http', hasLogin ? ['listen', 'username', 'password'] : ['listen'], problems);
    if (hasLogin && block.auth) complain('auth', 'auth cannot be none beside a password, remove one of the two');
    if (canNeverMatch(block.password)) complain('password', `this ${NEVER_MATCHES}`);
    for (const address of claimAddresses(block, taken, problems)) {
      if (!hasLogin && !block.auth && !isLocal(address)) {
        complain('listen', `${quote(address)} is open to other hosts, set username and password, or auth: none`);
      }
    }
    checkTls(block, problems);
  }
}

function checkTls(block: ListenBlock, problems: Problems): void {
  const { listen, tls, password } = block;
  if (tls) requireKeys(tls, 'tls', ['cert', 'key'], problems);
  // Any other empty section counts as left out, but this one would leave the address in clear.
  else if (wasGiven(block, 'tls') && !problems.hasErrorAt(originOf(block, 'tls')))
    problems.error(originOf(block, 'tls'), 'tls has no value, give it a cert and a key or remove it');
  if (tls && listen?.every((address) => parseEndpoint(address).kind === 'unix'))
    problems.error(originOf(block, 'tls'), 'tls is for a tcp:// address, remove it');
  const outward = listen?.find((address) => !isLocal(address));
  if (outward === undefined || password === undefined || tls) return;
  const at = originOf(block, 'listen');
  // The formats of other tools have no nested keys.
  const keys = at.source.hasReferences ? 'tls with a cert and a key' : 'tls_cert and tls_key';
  problems.warn(
    at,
    `the password for ${quote(outward)} crosses the network in clear, add ${keys}, or listen on localhost`,
  );
}

function checkConsole(blocks: readonly ListenBlock[], taken: Set<string>, problems: Problems): void {
  for (const block of blocks) {
    requireKeys(block, 'console', ['listen'], problems);
    for (const address of claimAddresses(block, taken, problems)) {
      if (isLocal(address) || EVERY_INTERFACE.test(address)) continue;
      const message = `${quote(address)} will take commands from loopback peers only, listen on localhost`;
      problems.warn(originOf(block, 'listen'), message);
    }
  }
}

/** Adds a block's addresses to `taken`, and reports those that are there already. */
function claimAddresses(block: ListenBlock, taken: Set<string>, problems: Problems): string[] {
  if (!block.listen) return [];
  checkSocketFile(block, block.listen, problems);
  for (const address of block.listen) {
    if (taken.has(address))
      problems.error(originOf(block, 'listen'), `${quote(address)} is given twice, keep one of the two`);
    taken.add(address);
  }
  return block.listen;
}

function checkRpcInterfaces(plugins: NonNullable<NativeSettings['rpc_interfaces']>, problems: Problems): void {
  const taken = new Set(OWN_NAMESPACES);
  for (const plugin of plugins) {
    requireKeys(plugin, 'an RPC interface', ['namespace', 'factory'], problems);
    if (plugin.namespace === undefined) continue;
    if (taken.has(plugin.namespace)) {
      const message = `the namespace ${quote(plugin.namespace)} is taken, choose another`;
      problems.error(originOf(plugin, 'namespace'), message);
    }
    taken.add(plugin.namespace);
  }
}
