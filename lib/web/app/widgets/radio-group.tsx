import type { VNode } from 'preact';
import { useId } from 'preact/hooks';

interface Props<Option> {
  readonly label: string;
  readonly options: readonly Option[];
  readonly chosen: Option;
  readonly onChoose: (option: Option) => void;
}

export function RadioGroup<Option extends string>({ label, options, chosen, onChoose }: Props<Option>): VNode {
  const name = useId();
  return (
    <div class="radio-group" role="radiogroup" aria-label={label}>
      {options.map((option) => (
        <label key={option}>
          <input type="radio" name={name} checked={option === chosen} onChange={() => onChoose(option)} />
          {option}
        </label>
      ))}
    </div>
  );
}
