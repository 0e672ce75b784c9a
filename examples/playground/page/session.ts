// Keeps the engine in step with a draft. Work goes through one queue, so the engine has one request at a time.

import type { Draft } from "./drafts";
import { Engine, EngineLost } from "./engine";
import type { Problem, Step, View } from "./protocol";

export interface Listener {
  /** The problems are those of the text that the draft has now. */
  compiled(problems: Problem[], isRunningOlderRules: boolean): void;
  changed(view: View | null): Promise<void>;
  failed(message: string): void;
}

export class Session {
  readonly engine = new Engine();
  private queue: Promise<void> = Promise.resolve();
  private isOpen = false;
  private hasWorld = false;
  /** The text that the engine last saw. */
  private compiled: string | null = null;
  /** The instant to go to. Of several in a row, as from a drag, only the last counts. */
  private target: number | null = null;

  constructor(
    public draft: Draft,
    private readonly listener: Listener,
  ) {}

  /** Runs a task after those before it. */
  enqueue(task: () => Promise<void>): Promise<void> {
    this.queue = this.queue.then(async () => {
      const draft = this.draft;
      try {
        await task();
      } catch (error) {
        await this.recover(error as Error, draft);
      }
    });
    return this.queue;
  }

  /** `draft` is the one that was worked on, which the user may have left meanwhile. */
  private async recover(error: Error, draft: Draft): Promise<void> {
    const isLost = error instanceof EngineLost;
    if (isLost) {
      this.isOpen = this.hasWorld = false;
    }
    if (draft !== this.draft) {
      return;
    }
    if (isLost) {
      // Going to that instant again could take just as long.
      draft.now = 0;
      await this.listener.changed(null);
    }
    this.listener.failed(
      error.message + (isLost ? " Your text is kept. Edit it, lower the stride, or press Restart." : ""),
    );
  }

  /** Plays a draft from its start, up to its instant. */
  open(draft: Draft): Promise<void> {
    this.draft = draft;
    this.target = null;
    return this.enqueue(async () => {
      this.isOpen = false;
      await this.update();
    });
  }

  edit(rules: string): Promise<void> {
    this.draft.rules = rules;
    return this.enqueue(async () => {
      if (this.compiled !== this.draft.rules) {
        await this.update();
      }
    });
  }

  goTo(instant: number): Promise<void> {
    this.target = instant;
    return this.enqueue(async () => {
      if (this.target !== null) {
        await this.update();
      }
    });
  }

  tick(): Promise<void> {
    return this.enqueue(() => this.stride());
  }

  /** Adds an input at the present instant. */
  send(input: Omit<Step, "at">, ticks: boolean): Promise<void> {
    return this.enqueue(async () => {
      const step = { ...input, at: this.draft.now };
      await this.engine.ask("check", { step });
      await this.narrate([...this.draft.steps, step].sort((a, b) => a.at - b.at));
      await (ticks ? this.stride() : this.update());
    });
  }

  withdraw(step: Step): Promise<void> {
    return this.enqueue(async () => {
      await this.narrate(this.draft.steps.filter((other) => other !== step));
      await this.update();
    });
  }

  private narrate(steps: Step[]): Promise<null> {
    this.draft.steps = steps;
    return this.engine.ask("narrate", { steps });
  }

  private stride(): Promise<void> {
    this.target = this.draft.now + this.draft.stride;
    return this.update();
  }

  /** The errors come first, since they are what someone who types is waiting for. */
  async update(): Promise<void> {
    const { draft, engine } = this;
    if (!this.isOpen) {
      await engine.ask("open", { seed: draft.seed, steps: draft.steps });
      this.isOpen = true;
      this.hasWorld = false;
      this.compiled = null;
    }
    if (this.compiled !== draft.rules) {
      await this.compile(draft);
    }
    if (!this.hasWorld) {
      return this.listener.changed(null);
    }
    const to = this.target;
    this.target = null;
    if (to !== null) {
      await engine.ask("go", { to, stride: draft.stride });
    }
    const view = await engine.ask("view", { stride: draft.stride });
    if (draft === this.draft) {
      draft.now = view.now;
      await this.listener.changed(view);
    }
  }

  private async compile(draft: Draft): Promise<void> {
    const rules = draft.rules;
    this.compiled = rules;
    const { problems, compiles, note } = await this.engine.ask("edit", { rules });
    if (compiles && !this.hasWorld) {
      this.hasWorld = true;
      this.target ??= draft.now;
    }
    if (rules === this.draft.rules) {
      this.listener.compiled(problems, this.hasWorld && !compiles);
    }
    if (note) {
      this.listener.failed(note);
    }
  }
}
