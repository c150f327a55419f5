import { VirtualTimeScheduler } from 'rxjs';
import type { Clock } from '../../model/host';

/** Time that passes only when told to. */
export class VirtualClock extends VirtualTimeScheduler implements Clock {
  constructor(private readonly epoch = 0) {
    super();
  }

  wall(): number {
    return this.epoch + this.now();
  }

  advance(milliseconds: number): void {
    this.maxFrames = this.frame + milliseconds;
    this.flush();
    this.frame = this.maxFrames;
  }
}
