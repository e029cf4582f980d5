import type { StrategyName } from "../../model/scenario/types.ts";
import { buckets } from "./buckets.ts";
import { grow } from "./grow.ts";
import { overflow } from "./overflow.ts";
import { perFrame } from "./per_frame.ts";
import { ring } from "./ring.ts";
import type { StrategyFactory } from "./strategy.ts";

export const STRATEGY_FACTORIES: Record<StrategyName, StrategyFactory> = {
  ring,
  overflow,
  grow,
  "per-frame": perFrame,
  buckets,
};
