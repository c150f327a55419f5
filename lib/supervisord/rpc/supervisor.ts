import type { ControlBackend } from '../../api/requests';
import { API_VERSION, identifierOf, SUPERVISORD_VERSION } from '../identity';
import { fault } from '../xml';
import { configInfo } from './config-info';
import { Configs } from './configs';
import { controlMethods } from './control';
import { mainLogMethods, processLogMethods } from './logs';
import { formerly, type Method, method, type Methods, TEXT } from './method';
import { processInfoMethods } from './process-info';
import type { Roster } from './lookup';

/** What the methods need of the daemon that they are in. */
export interface Surroundings {
  readonly owner: ControlBackend;
  /** The file that our own log goes to. */
  readonly mainLog: () => string | undefined;
  readonly sendRemoteEvent: (type: string, data: string) => void;
}

/** The `supervisor` namespace. */
export function supervisorMethods({ owner, mainLog, sendRemoteEvent }: Surroundings, roster: Roster): Methods {
  const { runtime } = owner;
  const configs = new Configs(owner);
  const whileRunning = (inner: Method): Method => ({
    ...inner,
    call: (params) => {
      if (runtime.stopped || configs.isRestarting) throw fault('SHUTDOWN_STATE');
      return inner.call(params);
    },
  });
  const methods = {
    ...daemonMethods(owner),
    ...configMethods(owner, configs),
    ...processInfoMethods(runtime, roster),
    ...controlMethods(runtime, roster),
    ...mainLogMethods(runtime, mainLog),
    ...processLogMethods(runtime, roster),
  };
  return {
    ...Object.fromEntries(Object.entries(methods).map(([name, inner]) => [name, whileRunning(inner)])),
    sendRemoteCommEvent: method(
      'Sends a REMOTE_COMMUNICATION event, of a type and with data, to event listeners.',
      'boolean',
      [TEXT, TEXT],
      (type, data) => {
        sendRemoteEvent(type, data);
        return true;
      },
    ),
  };
}

function daemonMethods(owner: ControlBackend): Methods {
  const getAPIVersion = method('Gives the version of this interface.', 'string', [], () => API_VERSION);
  return {
    getAPIVersion,
    getVersion: formerly('getAPIVersion', getAPIVersion),
    getSupervisorVersion: method(
      'Gives the release of supervisord that simplevisor-ts stands in for.',
      'string',
      [],
      () => SUPERVISORD_VERSION,
    ),
    getIdentification: method('Gives the identifier from the config.', 'string', [], () =>
      identifierOf(owner.runtime.config.settings),
    ),
    getState: method('Gives the statecode and statename of the supervisor itself.', 'struct', [], () => ({
      statecode: 1,
      statename: 'RUNNING',
    })),
    getPID: method("Gives the supervisor's pid.", 'int', [], () => process.pid),
    shutdown: method('Begins to stop every process, and then the supervisor.', 'boolean', [], () => {
      void owner.leave(true);
      return true;
    }),
  };
}

function configMethods({ runtime }: ControlBackend, configs: Configs): Methods {
  return {
    restart: method('Reads the config again, stops every process, and starts afresh.', 'boolean', [], () =>
      configs.restart(),
    ),
    reloadConfig: method(
      'Reads the config again and applies none of it. Gives [[added, changed, removed]], as names of groups.',
      'array',
      [],
      async () => [await configs.reread()],
    ),
    addProcessGroup: method('Puts a group of the config that was last read into use.', 'boolean', [TEXT], (name) =>
      configs.add(name),
    ),
    removeProcessGroup: method('Takes a group out of use. Nothing in it may be running.', 'boolean', [TEXT], (name) =>
      configs.remove(name),
    ),
    getAllConfigInfo: method('Gives the settings of each process in the config that was last read.', 'array', [], () =>
      configInfo(runtime, configs.available),
    ),
  };
}
