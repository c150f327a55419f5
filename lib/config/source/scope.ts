/** The variables of a block, which shadow those of the blocks around it. */
export class Scope<Value> {
  private readonly own = new Map<string, Value>();

  constructor(private readonly outer?: Scope<Value>) {}

  get(name: string): Value | undefined {
    return this.own.get(name) ?? this.outer?.get(name);
  }

  set(name: string, value: Value): void {
    this.own.set(name, value);
  }
}
