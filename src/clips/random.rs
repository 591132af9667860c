//! The numbers of `rand` in the GNU C library, which is what CLIPS draws on Linux: an additive
//! lagged Fibonacci generator, with lags of 31 and 3. A program that gives no seed always gets the same.

const LONG_LAG: usize = 31;
const SHORT_LAG: usize = 3;

#[derive(Clone)]
pub(super) struct Random {
    state: [u32; LONG_LAG],
    /// The place of the latest number but two.
    rear: usize,
}

impl Default for Random {
    fn default() -> Self {
        Self::seeded(1)
    }
}

impl Random {
    pub fn seeded(seed: u32) -> Self {
        let mut random = Self { state: [seed.max(1); LONG_LAG], rear: 0 };
        for at in 1..LONG_LAG {
            let before = i64::from(random.state[at - 1].cast_signed());
            random.state[at] = (16_807 * before).rem_euclid(i32::MAX.into()) as u32;
        }
        (0..10 * LONG_LAG).for_each(|_| _ = random.next());
        random
    }

    #[inline]
    pub fn next(&mut self) -> u32 {
        let front = (self.rear + SHORT_LAG) % LONG_LAG;
        self.state[front] = self.state[front].wrapping_add(self.state[self.rear]);
        self.rear = (self.rear + 1) % LONG_LAG;
        self.state[front] >> 1
    }
}
