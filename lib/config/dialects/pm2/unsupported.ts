import type { Place } from '../../source/ast';
import type { Problems } from '../../source/problems';

/** Gathers what pm2 would do and we cannot, so that a file draws one warning for all of it. */
export class Unsupported {
  private readonly features = new Set<string>();
  private first?: Place;

  add(feature: string, at: Place): void {
    this.features.add(feature);
    this.first ??= at;
  }

  warn(problems: Problems): void {
    if (this.first)
      problems.warn(this.first, `only pm2 can do this, so it is left out: ${[...this.features].join(', ')}`);
  }
}
