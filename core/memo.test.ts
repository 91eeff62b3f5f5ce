import { expect, jest, test } from '@jest/globals';
import { remembering, rememberingLast } from './memo.ts';

test('only a key that differs from the last is computed', () => {
  const compute = jest.fn((key) => key > 0);
  expect([0, 0, 1, 1, 0].map(rememberingLast(compute))).toEqual([false, false, true, true, false]);
  expect(compute.mock.calls).toEqual([[0], [1], [0]]);
});

test.each([remembering, rememberingLast])('a key that fails does so every time, with %p', (memo) => {
  const parse = memo(JSON.parse);
  expect(parse('1')).toBe(1);
  expect(() => parse('{')).toThrow(SyntaxError);
  expect(() => parse('{')).toThrow(SyntaxError);
});

test('a few keys are computed once each, and many are not all kept', () => {
  const compute = jest.fn((key) => key * 2);
  const double = remembering(compute);
  expect([0, 1, 0, 1].map(double)).toEqual([0, 2, 0, 2]);
  expect(compute.mock.calls).toEqual([[0], [1]]);

  for (let key = 2; key < 1000; key++) double(key);
  compute.mockClear();
  expect(double(1)).toBe(2);
  expect(compute).toHaveBeenCalledTimes(1);
});
