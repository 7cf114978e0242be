//! Times the desktop's drawing where it really runs, for the benchmark.

use alloc::{vec, vec::Vec};

use gx_desktop::{Frame, KeyCode, Mouse, point};
use gx_link::DrawingTimes;
use gx_platform::reserve;
use gx_tasks::World;

const ROUNDS: i32 = 41;

/// The median times on the desktop as it is. The letters go to the window that has the focus.
pub fn drawing(world: &mut World, frame: &mut Frame<'_>) -> DrawingTimes {
    if reserve::check(frame.bytes.len()).is_err() {
        return DrawingTimes::default();
    }
    let picture = vec![0x80; frame.bytes.len()];
    let mut times: [Vec<u32>; 4] = Default::default();
    for round in 0..ROUNDS {
        for (which, times) in times.iter_mut().enumerate() {
            let World { platform, files, desktop } = &mut *world;
            let start = platform.uptime();
            match which {
                0 => gx_desktop::copy(frame.bytes, &picture),
                1 => desktop.invalidate(),
                2 => desktop.mouse(
                    Mouse {
                        at: desktop.front_origin() + point(40 + 5 * round, 80 + round),
                        ..Mouse::default()
                    },
                    files,
                ),
                _ => desktop.key(KeyCode::Char('e').into(), files),
            }
            desktop.paint(frame);
            times.push((platform.uptime() - start).as_nanos() as u32);
        }
    }
    let [copy, repaint, pointer, letter] = times.map(|mut times| {
        times.sort_unstable();
        times[times.len() / 2]
    });
    DrawingTimes { copy, repaint, pointer, letter }
}
