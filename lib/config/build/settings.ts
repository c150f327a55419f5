import type { HttpSpec, Settings } from '../../model/config';
import { clusterKeys } from '../schema/cluster';
import type { NativeSettings } from '../schema/native';
import { notifySettingsKeys } from '../schema/notify';
import {
  consoleKeys,
  ctlKeys,
  httpKeys,
  logTargetOf,
  rpcInterfaceKeys,
  settingsKeys,
  tlsKeys,
} from '../schema/settings';
import { rotationKeys } from '../schema/stdio';
import { recordTlsOrigins } from '../tls-origins';
import { parsePluginFile } from '../values/plugin';
import { buildEndpoint } from './command';
import { defined, fieldsOf } from './fields';

export function buildSettings(given: NativeSettings = {}): Settings {
  const { log, logs, http, console, notify, rpc_interfaces, ctl, cluster, ...rest } = given;
  const { self, ...fields } = fieldsOf(settingsKeys, rest);
  return defined({
    ...fields,
    log: logTargetOf({ log, logfile: fields.logfile }),
    logRotation: logs && fieldsOf(rotationKeys, logs),
    self: Object.keys(self).length > 0 ? self : undefined,
    http: http?.flatMap(buildHttp),
    console: console?.flatMap(({ listen = [], chmod, chown, ...rest }) =>
      listen.map((address) => ({ ...buildEndpoint(address, chmod, chown), ...fieldsOf(consoleKeys, rest) })),
    ),
    notify: notify && buildNotify(notify),
    rpcInterfaces: rpc_interfaces?.map(({ factory = '', ...rest }) => ({
      namespace: '',
      factory: parsePluginFile(factory),
      ...fieldsOf(rpcInterfaceKeys, rest),
    })),
    cluster: cluster && recordTlsOrigins(fieldsOf(clusterKeys, cluster), cluster),
    ctl: ctl && fieldsOf(ctlKeys, ctl),
  });
}

function buildHttp(block: NonNullable<NativeSettings['http']>[number]): HttpSpec[] {
  const { listen = [], username, password, tls, chmod, chown, ...rest } = block;
  const credentials = username && password ? { username, password } : undefined;
  const files = tls && recordTlsOrigins(fieldsOf(tlsKeys, tls), tls);
  return listen
    .map((address) => buildEndpoint(address, chmod, chown))
    .map((endpoint) =>
      defined({
        listen: endpoint,
        credentials,
        tls: endpoint.kind === 'tcp' ? files : undefined,
        ...fieldsOf(httpKeys, rest),
      }),
    );
}

/** Undefined when the settings give no way to send. */
function buildNotify({ command, directory = '/', ...rest }: NonNullable<NativeSettings['notify']>): Settings['notify'] {
  if (!rest.smtp && !rest.webhook && !command) return undefined;
  return { ...fieldsOf(notifySettingsKeys, rest), ...(command && { command: { argv: command, directory } }) };
}
