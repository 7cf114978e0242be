#![no_std]
#![cfg_attr(target_os = "none", no_main)]

#[cfg(all(test, target_os = "none"))]
#[macro_use]
extern crate gx_test;

pub fn largest<T: PartialOrd + Copy>(items: &[T]) -> Option<T> {
    let mut best = *items.first()?;
    for &item in items {
        if item > best {
            best = item;
        }
    }
    Some(best)
}

pub fn classify(number: i32) -> &'static str {
    match number {
        0 => "zero",
        n if n < 0 => {
            "negative"
        }
        _ => "positive",
    }
}

pub fn never_called(number: u32) -> u32 {
    let doubled = number * 2;
    doubled + 1
}

pub fn never_instantiated<T>(item: T) -> T {
    item
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn generics() {
        assert_eq!(largest(&[1, 5, 3]), Some(5));
        assert_eq!(largest(&[2.0, 1.0]), Some(2.0));
        assert_eq!(largest::<u8>(&[]), None);
    }

    #[test]
    #[should_panic]
    fn panics() {
        let mut count = 0;
        while classify(count) != "negative" {
            count += 1;
            if count == 4 {
                panic!("enough");
            }
        }
    }
}
