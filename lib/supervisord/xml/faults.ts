/** supervisord's fault codes. `SUCCESS` appears only as the status of one process in a call on many. */
export const FAULTS = {
  UNKNOWN_METHOD: 1,
  INCORRECT_PARAMETERS: 2,
  BAD_ARGUMENTS: 3,
  SIGNATURE_UNSUPPORTED: 4,
  SHUTDOWN_STATE: 6,
  BAD_NAME: 10,
  BAD_SIGNAL: 11,
  NO_FILE: 20,
  NOT_EXECUTABLE: 21,
  FAILED: 30,
  ABNORMAL_TERMINATION: 40,
  SPAWN_ERROR: 50,
  ALREADY_STARTED: 60,
  NOT_RUNNING: 70,
  SUCCESS: 80,
  ALREADY_ADDED: 90,
  STILL_RUNNING: 91,
  CANT_REREAD: 92,
} as const;

export type FaultName = keyof typeof FAULTS;

/** An XML-RPC error response. The message is its `faultString`. */
export class Fault extends Error {
  constructor(
    readonly code: number,
    message: string,
  ) {
    super(message);
  }
}

export function fault(name: FaultName, detail?: string): Fault {
  return new Fault(FAULTS[name], detail === undefined ? name : `${name}: ${detail}`);
}

export function isFault(error: unknown, name: FaultName): error is Fault {
  return error instanceof Fault && error.code === FAULTS[name];
}

export function faultNameOf(code: number): FaultName | undefined {
  return (Object.keys(FAULTS) as FaultName[]).find((name) => FAULTS[name] === code);
}
