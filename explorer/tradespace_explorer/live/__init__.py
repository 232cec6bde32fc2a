"""Making designs from the page: the mission form, and the samplers that grow a trade space."""
