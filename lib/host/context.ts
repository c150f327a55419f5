import type { Observable } from 'rxjs';
import type { Log } from '../model/log';
import type { Capture } from '../model/output';
import type { Planner } from './birth/plan';
import type { Census } from './processes/census';
import type { RunDirectory } from './run-directory';
import type { System } from './system';

/** What the parts of one host share. */
export interface Context {
  readonly system: System;
  readonly census: Census;
  readonly directory: RunDirectory;
  readonly markerName: string;
  readonly planFor: Planner;
  /** Absent in a host that only reads. */
  readonly capture?: Capture;
  readonly log: Log;
  readonly closed$: Observable<void>;
}
