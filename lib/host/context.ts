import type { Observable } from 'rxjs';
import type { Capture } from '../model/capture';
import type { Log } from '../model/log';
import type { NotifySockets } from './notify';
import type { ProcessTableCache } from './processes/table-cache';
import type { RunDirectory } from './runs/run-directory';
import type { SpawnResolver } from './spawn/resolve';
import type { System } from './system';

/** What the parts of one host share. */
export interface HostContext {
  readonly system: System;
  readonly tableCache: ProcessTableCache;
  readonly directory: RunDirectory;
  readonly notify: NotifySockets;
  readonly markerName: string;
  readonly resolveSpawn: SpawnResolver;
  /** Absent in a host that only reads. */
  readonly capture?: Capture;
  readonly log: Log;
  readonly outlived: boolean;
  readonly closed$: Observable<void>;
}
