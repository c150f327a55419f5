// With no timings in its cache, jest runs the smallest files last, and some of those take longest. Here the unit specs
// go last. They are many and short, so no core is idle until the end.
const { default: Sequencer } = require('@jest/test-sequencer');

const isUnit = ({ context }) => context.config.displayName?.name === 'unit';

module.exports = class extends Sequencer {
  async sort(tests) {
    const sorted = await super.sort(tests);
    return [...sorted.filter((test) => !isUnit(test)), ...sorted.filter(isUnit)];
  }
};
