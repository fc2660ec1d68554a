//! The trait, in code that is generic over events.

use std::fmt::Debug;

use acel::{Event, NoTime};

pub fn describe<E: Event<Time: Debug>>(event: &E) -> String {
    format!("{} at {:?}", Event::type_name(event), Event::time(event))
}

#[test]
fn the_trait_is_a_bound() {
    #[derive(Event)]
    enum Door {
        Opened {
            #[acel(time)]
            at: u32,
        },
        r#Closed {
            #[acel(time)]
            when: u32,
        },
    }
    assert_eq!(
        [Door::Opened { at: 1 }, Door::Closed { when: 4 }].each_ref().map(describe),
        ["Opened at 1", "Closed at 4"]
    );
}

#[test]
fn it_shadows_no_method_and_needs_no_timestamp() {
    #[derive(Event)]
    struct Tick;

    trait Own {
        fn time(&self) -> u8 {
            7
        }
    }
    impl Own for Tick {}

    let _: NoTime = Event::time(&Tick);
    assert_eq!((Tick.time(), describe(&Tick).as_str()), (7, "Tick at NoTime"));
}
