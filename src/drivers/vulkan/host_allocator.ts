// VkAllocationCallbacks that record every block and surround it with guard bytes.

import { C_LIBRARY } from "../../base/native/host_process.ts";
import type { Block } from "../../base/native/struct.ts";
import type { Site } from "../../model/format/result.ts";
import { MAX_DESCRIPTOR_BYTES } from "./shim.ts";
import * as S from "./structs.ts";

const GUARD_BEFORE = 64;
const GUARD_AFTER = 4096;
/** What the guards add to each block. */
export const GUARD_BYTES = GUARD_BEFORE + GUARD_AFTER;
const GUARD_BYTE = 0xfd;
const GUARD = new Uint8Array(GUARD_AFTER).fill(GUARD_BYTE);

/** New memory is not zero, so that a driver cannot rely on that by luck. */
const FRESH_BYTE = 0xa5;
/** Only this many bytes are filled, because filling more would make all of a huge pool resident. */
const MAX_FILLED = 2 ** 20;

/** The Vulkan call that allocated a block of host memory. */
export interface BlockOwner {
  command: string;
  /** Absent for a layout's block. */
  pool?: string;
  site: Site | undefined;
  /** Whether that call returned an error. */
  failed: boolean;
}

/** One host allocation of the driver's. */
export interface HostBlock {
  readonly address: bigint;
  readonly size: number;
  readonly owner: BlockOwner | undefined;
  /** The address that malloc returned, which precedes the first guard. */
  readonly base: bigint;
}

/** A write into the guard bytes of a block. */
export interface Overrun {
  block: HostBlock;
  side: "before" | "after";
  /** How far from the block the furthest changed byte is. */
  bytes: number;
  /** The write comes close to the far end of the guard, so it may extend further. */
  mayBeLonger: boolean;
}

/**
 * Blocks come from malloc, because ArrayBuffers would be garbage-collected during a later
 * measurement.
 */
const C_FUNCTIONS = {
  malloc: { parameters: ["usize"], result: "usize" },
  free: { parameters: ["usize"], result: "void" },
  memset: { parameters: ["usize", "i32", "usize"], result: "void" },
  memcpy: { parameters: ["usize", "usize", "usize"], result: "void" },
  memcmp: { parameters: ["usize", "buffer", "usize"], result: "i32" },
} as const;

/** Allocates the host memory of one VkDevice and of every object created from it. */
export class HostAllocator {
  /** The pAllocator argument. */
  readonly pointer: Deno.PointerValue;
  /** The call in progress, to which new blocks are attributed. */
  owner: BlockOwner | undefined;
  /** Decides whether the next allocation fails. */
  shouldFail: () => boolean = () => false;
  /** An allocation larger than this always fails. */
  largestBlock = Infinity;
  /**
   * Padding after each new block's guard, which keeps a long overrun out of poolscope's own heap.
   */
  paddingBytes = 0;
  /**
   * Whether any pool or layout call used the callbacks. Wine, for example, never forwards them to
   * the driver. Device creation does not count, because the loader may use them even if the driver
   * does not.
   */
  wasCalled = false;
  readonly #c = Deno.dlopen(C_LIBRARY, C_FUNCTIONS).symbols;
  readonly #blocks = new Map<bigint, HostBlock>();
  readonly #overruns: Overrun[] = [];
  readonly #callbacks = [
    new Deno.UnsafeCallback(
      { parameters: ["usize", "usize", "usize", "u32"], result: "usize" },
      (_, size, alignment) => this.#allocate(size, alignment),
    ),
    new Deno.UnsafeCallback(
      { parameters: ["usize", "usize", "usize", "usize", "u32"], result: "usize" },
      (_, original, size, alignment) => this.#reallocate(original, size, alignment),
    ),
    new Deno.UnsafeCallback(
      { parameters: ["usize", "usize"], result: "void" },
      (_, address) => this.#free(address),
    ),
  ];
  readonly #struct: Block;

  constructor() {
    const [pfnAllocation, pfnReallocation, pfnFree] = this.#callbacks
      .map(({ pointer }) => Deno.UnsafePointer.value(pointer));
    this.#struct = S.VkAllocationCallbacks.of({ pfnAllocation, pfnReallocation, pfnFree });
    this.pointer = Deno.UnsafePointer.of(this.#struct);
  }

  /** The blocks that the driver has not freed. */
  held(): HostBlock[] {
    return [...this.#blocks.values()];
  }

  /** Returns the overruns found since the last call, in both freed and live blocks. */
  takeOverruns(): Overrun[] {
    for (const block of this.#blocks.values()) if (block.owner) this.#checkGuards(block);
    return this.#overruns.splice(0);
  }

  /** Clears the owner of every live block, so that a leak is reported only once. */
  disown(): void {
    for (const block of this.#blocks.values()) {
      if (block.owner) this.#blocks.set(block.address, { ...block, owner: undefined });
    }
  }

  #allocate(size: bigint, alignment: bigint): bigint {
    if (this.owner) this.wasCalled = true;
    if (this.shouldFail() || size > this.largestBlock) return 0n;
    const { malloc, memset } = this.#c;
    const [before, after, step] = [BigInt(GUARD_BEFORE), BigInt(GUARD_AFTER), alignment || 1n];
    const total = before + step + size + after + BigInt(this.paddingBytes);
    const base = total < 2n ** 63n ? malloc(total) : 0n;
    if (base === 0n) return 0n;
    const address = (base + before + step - 1n) / step * step;
    memset(address - before, GUARD_BYTE, before);
    memset(address, FRESH_BYTE, size < MAX_FILLED ? size : BigInt(MAX_FILLED));
    memset(address + size, GUARD_BYTE, after);
    this.#blocks.set(address, { address, size: Number(size), owner: this.owner, base });
    return address;
  }

  #reallocate(original: bigint, size: bigint, alignment: bigint): bigint {
    const old = this.#blocks.get(original);
    const address = old && size === 0n ? 0n : this.#allocate(size, alignment);
    // A failed reallocation leaves the old block unchanged.
    if (old === undefined || (address === 0n && size > 0n)) return address;
    if (size > 0n) this.#c.memcpy(address, original, size < old.size ? size : BigInt(old.size));
    this.#free(original);
    return address;
  }

  #free(address: bigint): void {
    const block = this.#blocks.get(address);
    // Freeing null is valid. Some drivers also free blocks here that came from the instance's
    // allocator.
    if (block === undefined) return;
    this.#checkGuards(block);
    this.#blocks.delete(address);
    this.#c.free(block.base);
  }

  #checkGuards(block: HostBlock): void {
    this.#checkGuard(block, "before", block.address - BigInt(GUARD_BEFORE), GUARD_BEFORE);
    this.#checkGuard(block, "after", block.address + BigInt(block.size), GUARD_AFTER);
  }

  #checkGuard(block: HostBlock, side: "before" | "after", start: bigint, length: number): void {
    if (this.#c.memcmp(start, GUARD, BigInt(length)) === 0) return;
    const guard = new Uint8Array(
      Deno.UnsafePointerView.getArrayBuffer(Deno.UnsafePointer.create(start)!, length),
    );
    const changed = (byte: number): boolean => byte !== GUARD_BYTE;
    const bytes = side === "after"
      ? guard.findLastIndex(changed) + 1
      : length - guard.findIndex(changed);
    // A driver may write only part of each descriptor, and so skip the guard's last bytes.
    const mayBeLonger = bytes > length - MAX_DESCRIPTOR_BYTES;
    this.#overruns.push({ block, side, bytes, mayBeLonger });
    guard.fill(GUARD_BYTE);
  }
}
