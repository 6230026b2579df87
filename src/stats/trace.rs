const CAPACITY: usize = 1024;
const MOST_MARKS: usize = 48;

/// A whole run in bounded memory: buckets of steps that keep their extremes, and merge in pairs when full.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Trace {
    /// Steps and seconds of computing so far, including any before this trace joined the run.
    pub step: u64,
    pub seconds: f64,
    /// log₂ of the steps in a full bucket.
    pub merges: u8,
    pub buckets: Vec<Bucket>,
    pub marks: Vec<Mark>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Bucket {
    /// The step and time of its last value.
    pub step: u64,
    pub seconds: f64,
    pub count: u64,
    pub sum: f64,
    pub least: f64,
    pub most: f64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Mark {
    pub step: u64,
    pub seconds: f64,
    pub kind: MarkKind,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum MarkKind {
    /// Something changed, and the statistics were dropped.
    Change,
    /// Statistics count from here.
    Measuring,
}

impl Trace {
    /// A trace that joins a run at this step and time, with its first value.
    pub fn starting_at(step: u64, seconds: f64, value: f64) -> Self {
        Self {
            step,
            seconds,
            buckets: vec![Bucket { step, seconds, count: 1, sum: value, least: value, most: value }],
            ..Self::default()
        }
    }

    #[inline]
    pub fn push(&mut self, value: f64) {
        self.step += 1;
        match self.buckets.last_mut() {
            Some(last) if last.count >> self.merges == 0 => {
                (last.step, last.count, last.sum) = (self.step, last.count + 1, last.sum + value);
                (last.least, last.most) = (last.least.min(value), last.most.max(value));
            }
            _ => self.open_bucket(value),
        }
    }

    fn open_bucket(&mut self, value: f64) {
        if self.buckets.len() == CAPACITY {
            for index in 0..CAPACITY / 2 {
                let a = self.buckets[2 * index];
                let b = self.buckets[2 * index + 1];
                self.buckets[index] = Bucket {
                    count: a.count + b.count,
                    sum: a.sum + b.sum,
                    least: a.least.min(b.least),
                    most: a.most.max(b.most),
                    ..b
                };
            }
            self.buckets.truncate(CAPACITY / 2);
            self.merges += 1;
        }
        self.buckets.push(Bucket {
            step: self.step,
            seconds: self.seconds,
            count: 1,
            sum: value,
            least: value,
            most: value,
        });
    }

    /// Spreads the time that the last `steps` took over them.
    pub fn spend(&mut self, steps: u64, seconds: f64) {
        self.seconds += seconds;
        for bucket in self.buckets.iter_mut().rev().take_while(|bucket| bucket.step + steps > self.step) {
            bucket.seconds = self.seconds - seconds * (self.step - bucket.step) as f64 / steps as f64;
        }
    }

    /// Marks the present step. When there are too many marks, the older of the closest two goes.
    pub fn mark(&mut self, kind: MarkKind) {
        self.marks.retain(|mark| mark.step != self.step);
        // Of a burst of changes, as in a drag or a ramp, only the first and the latest are marked.
        if let [.., first, latest] = self.marks[..]
            && [first.kind, latest.kind, kind] == [MarkKind::Change; 3]
            && self.step.saturating_sub(latest.step) <= (self.step / 40).max(16)
        {
            self.marks.pop();
        }
        self.marks.push(Mark { step: self.step, seconds: self.seconds, kind });
        if self.marks.len() > MOST_MARKS {
            let gap = |index: &usize| self.marks[index + 1].step.abs_diff(self.marks[*index].step);
            self.marks.remove((0..MOST_MARKS).min_by_key(gap).unwrap_or(0));
        }
    }

    /// Whether a loaded trace can go on.
    pub fn is_whole(&self) -> bool {
        self.merges < 50
            && self.step < 1 << 60
            && self.buckets.len() <= CAPACITY
            && self.buckets.iter().all(|bucket| bucket.step <= self.step && bucket.count <= 1 << self.merges)
    }
}
