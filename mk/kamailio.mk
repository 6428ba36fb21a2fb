# The Kamailio module.

.PHONY: kamailio-source

kamailio-source: target/kamailio-source

target/kamailio-source:
	hosts/kamailio/fetch-source.sh $@
