import type { ControlBackend } from '../../api/requests';
import { API_VERSION, identifierOf, SUPERVISORD_VERSION } from '../identity';
import { fault } from '../xml';
import { ConfigEditor } from './config-editor';
import { configInfo } from './config-info';
import { controlMethods } from './control-methods';
import { mainLogMethods, processLogMethods } from './logs/methods';
import type { ProcessLookup } from './lookup';
import { aliasOf, type Method, method, type Methods, readingMethod, TEXT } from './method';
import { processInfoMethods } from './process-info';

export interface RpcContext {
  readonly backend: ControlBackend;
  readonly mainLog: () => string | undefined;
  readonly sendRemoteEvent: (type: string, data: string) => void;
}

export function supervisorMethods(context: RpcContext, lookup: ProcessLookup): Methods {
  const { backend } = context;
  const { runtime } = backend;
  const editor = new ConfigEditor(backend);
  const whileRunning = (inner: Method): Method => ({
    ...inner,
    call: (params) => {
      if (runtime.stopped || editor.isRestarting) throw fault('SHUTDOWN_STATE');
      return inner.call(params);
    },
  });
  const getAPIVersion = readingMethod('Gives the version of this interface.', 'string', [], () => API_VERSION);
  const methods = {
    getAPIVersion,
    getVersion: aliasOf('getAPIVersion', getAPIVersion),
    getSupervisorVersion: readingMethod(
      'Gives the release of supervisord that simplevisor-ts stands in for.',
      'string',
      [],
      () => SUPERVISORD_VERSION,
    ),
    getIdentification: readingMethod('Gives the identifier from the config.', 'string', [], () =>
      identifierOf(runtime.config.settings),
    ),
    getState: readingMethod('Gives the statecode and statename of the supervisor itself.', 'struct', [], () => ({
      statecode: 1,
      statename: 'RUNNING',
    })),
    getPID: readingMethod("Gives the supervisor's pid.", 'int', [], () => process.pid),
    shutdown: method('Begins to stop every process, and then the supervisor.', 'boolean', [], () => {
      void backend.leave(true);
      return true;
    }),
    restart: method('Reads the config again, stops every process, and starts afresh.', 'boolean', [], () =>
      editor.restart(),
    ),
    reloadConfig: method(
      'Reads the config again and applies none of it. Gives [[added, changed, removed]], as names of groups.',
      'array',
      [],
      async () => [await editor.reread()],
    ),
    addProcessGroup: method('Puts a group of the config that was last read into use.', 'boolean', [TEXT], (name) =>
      editor.add(name),
    ),
    removeProcessGroup: method('Takes a group out of use. Nothing in it may be running.', 'boolean', [TEXT], (name) =>
      editor.remove(name),
    ),
    getAllConfigInfo: readingMethod(
      'Gives the settings of each process in the config that was last read.',
      'array',
      [],
      () => configInfo(runtime, editor.available),
    ),
    ...processInfoMethods(runtime, lookup),
    ...controlMethods(runtime, lookup),
    ...mainLogMethods(runtime, context.mainLog),
    ...processLogMethods(runtime, lookup),
  };
  return {
    ...Object.fromEntries(Object.entries(methods).map(([name, inner]) => [name, whileRunning(inner)])),
    sendRemoteCommEvent: method(
      'Sends a REMOTE_COMMUNICATION event, of a type and with data, to event listeners.',
      'boolean',
      [TEXT, TEXT],
      (type, data) => {
        context.sendRemoteEvent(type, data);
        return true;
      },
    ),
  };
}
