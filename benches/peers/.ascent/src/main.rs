//! `closure` and `reach` as Datalog compiled to Rust: the limit that an interpreter can approach.
//! It reads a file of facts, one to a line, each a name and then its numbers.

use ascent::ascent_run;

fn main() {
    let arguments: Vec<String> = std::env::args().collect();
    let text = std::fs::read_to_string(&arguments[2]).expect("the facts can be read");
    let (mut edges, mut starts) = (Vec::new(), Vec::new());
    for line in text.lines() {
        let mut numbers = line.split(' ').skip(1).map(|word| word.parse::<u32>().expect("a number"));
        match (numbers.next(), numbers.next()) {
            (Some(source), Some(target)) => edges.push((source, target)),
            (start, _) => starts.extend(start.map(|node| (node,))),
        }
    }
    let size = if arguments[1] == "closure" {
        let program = ascent_run! {
            relation edge(u32, u32) = edges;
            relation path(u32, u32);
            path(x, y) <-- edge(x, y);
            path(x, z) <-- path(x, y), edge(y, z);
        };
        program.path.len()
    } else {
        let program = ascent_run! {
            relation edge(u32, u32) = edges;
            relation start(u32) = starts;
            relation reached(u32);
            reached(y) <-- start(x), edge(x, y);
            reached(z) <-- reached(y), edge(y, z);
        };
        program.reached.len()
    };
    println!("answer {size}");
}
