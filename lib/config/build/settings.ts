import type { HttpSpec, Settings } from '../../model/config';
import type { NativeSettings } from '../schema/native';
import { consoleKeys, ctlKeys, httpKeys, logTargetOf, rpcInterfaceKeys, settingsKeys } from '../schema/settings';
import { rotationKeys } from '../schema/stdio';
import { parsePlugin } from '../values/plugin';
import { defined, fieldBuilder } from './fields';
import { buildNotify } from './notify';
import { buildEndpoint } from './stdio';

const settingsFields = fieldBuilder(settingsKeys);
const rotationFields = fieldBuilder(rotationKeys);
const httpFields = fieldBuilder(httpKeys);
const consoleFields = fieldBuilder(consoleKeys);
const rpcInterfaceFields = fieldBuilder(rpcInterfaceKeys);
const ctlFields = fieldBuilder(ctlKeys);

export function buildSettings(given: NativeSettings = {}): Settings {
  const { log, logs, http, console, notify, rpc_interfaces, ctl, ...rest } = given;
  const { self, ...fields } = settingsFields(rest);
  return defined({
    ...fields,
    log: logTargetOf({ log, logfile: fields.logfile }),
    logRotation: logs && rotationFields(logs),
    self: Object.keys(self).length > 0 ? self : undefined,
    http: http?.flatMap(buildHttp),
    console: console?.flatMap(({ listen = [], chmod, chown, ...rest }) =>
      listen.map((address) => ({ ...buildEndpoint(address, chmod, chown), ...consoleFields(rest) })),
    ),
    notify: notify && buildNotify(notify),
    rpcInterfaces: rpc_interfaces?.map(({ factory = '', ...rest }) => ({
      namespace: '',
      factory: parsePlugin(factory),
      ...rpcInterfaceFields(rest),
    })),
    ctl: ctl && ctlFields(ctl),
  });
}

function buildHttp(block: NonNullable<NativeSettings['http']>[number]): HttpSpec[] {
  const { listen = [], username, password, chmod, chown, ...rest } = block;
  const credentials = username && password ? { username, password } : undefined;
  return listen.map((address) =>
    defined({ listen: buildEndpoint(address, chmod, chown), credentials, ...httpFields(rest) }),
  );
}
