export interface KeeperSettings {
  readonly pipeDirectory: string;
  readonly logDirectory: string;
  readonly timesDirectory?: string;
  /** The process that the keeper takes over from. */
  readonly ownerPid: number;
  /** These stay out of the keeper's real environment, which is searched for a service's descendants. */
  readonly env: Readonly<Record<string, string | undefined>>;
}

export function keeperSettings(folders: Omit<KeeperSettings, 'ownerPid' | 'env'>): KeeperSettings {
  const { pipeDirectory, logDirectory, timesDirectory } = folders;
  const { SIMPLEVISOR_HOST, SIMPLEVISOR_SYSLOG_SOCKET } = process.env;
  const env = { SIMPLEVISOR_HOST, SIMPLEVISOR_SYSLOG_SOCKET };
  return { pipeDirectory, logDirectory, timesDirectory, ownerPid: process.pid, env };
}
